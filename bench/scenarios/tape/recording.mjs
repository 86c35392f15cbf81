// The recorded Binance pair, parsed once into a flat array and played in a loop.
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';

const FILES = ['btcusdt', 'ethusdt'].map((symbol) =>
  fileURLToPath(
    new URL(`../../../../shared/market/binance-spot-ws-${symbol}_20240808.txt.gz`, import.meta.url),
  ),
);

/** Why the tape cannot be played here, if it cannot. */
export const missing = FILES.every(existsSync)
  ? undefined
  : 'the Binance recordings are not in ../shared/market/';

/** The text of every message, in the order of receipt. Every line starts with a time of as many digits. */
export function recordedMessages() {
  const lines = FILES.flatMap((file) =>
    String(gunzipSync(readFileSync(file)))
      .trim()
      .split('\n'),
  );
  const timeOf = (line) => line.slice(0, line.indexOf(' '));
  return lines
    .map((line) => [timeOf(line), line])
    .sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))
    .map(([time, line]) => line.slice(time.length + 1));
}

/** The `kind` of a trade. */
export const TRADE = 0;

/** Numbers per tick: time, symbol, kind, then price and size, or bid, bid size, ask and ask size. */
const WIDTH = 7;

/** Parses the files. `playInto(tick)` gives a function that writes the next tick into that one event. */
export async function loadRecording({ FileTape, Tick }) {
  const tape = new FileTape(FILES);
  const parsed = Tick.create();
  const numbers = [];
  while (await tape.fill()) {
    while (tape.next(parsed)) {
      const { time, symbol, kind, price, size, bid, bidSize, ask, askSize } = parsed;
      numbers.push(
        time,
        symbol,
        kind,
        ...(kind === TRADE ? [price, size, 0, 0] : [bid, bidSize, ask, askSize]),
      );
    }
  }
  await tape.close();
  const ticks = Float64Array.from(numbers);
  return { symbols: tape.symbols, playInto: (tick) => player(ticks, tick) };
}

/** Each lap follows the last in time, so the bot's timers keep running. */
function player(ticks, tick) {
  const lapMicroseconds = ticks.at(-WIDTH) - ticks[0] + 1;
  let at = 0;
  let lap = 0;
  return () => {
    tick.time = ticks[at] + lap * lapMicroseconds;
    tick.symbol = ticks[at + 1] | 0;
    const kind = ticks[at + 2] | 0;
    tick.kind = kind;
    if (kind === TRADE) {
      tick.price = ticks[at + 3];
      tick.size = ticks[at + 4];
    } else {
      tick.bid = ticks[at + 3];
      tick.bidSize = ticks[at + 4];
      tick.ask = ticks[at + 5];
      tick.askSize = ticks[at + 6];
    }
    at += WIDTH;
    if (at === ticks.length) {
      at = 0;
      lap++;
    }
  };
}
