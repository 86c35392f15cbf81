// Long files made of the recordings, lap after lap. Each lap has later times and its own trade ids.
import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';

const FOLDER = new URL('../../../../shared/market/', import.meta.url);

/** Why the files cannot be made here, if they cannot. */
export const missing = existsSync(FOLDER) ? undefined : 'the recordings are not in ../shared/market/';

const linesOf = (bytes) => bytes.toString('latin1').trimEnd().split('\n');

/** Appends whole laps until there are so many ticks, or else one tick. `counters` finds digits to which each lap adds 1. */
function writeLaps(path, lines, isTick, counters, ticks) {
  const text = `${(ticks === 1 ? [lines.find(isTick)] : lines).join('\n')}\n`;
  const lap = Buffer.from(text, 'latin1');
  const lastDigits = Array.from(text.matchAll(counters), (match) => match.index + match[0].length - 1);
  const ticksPerLap = lines.filter(isTick).length;
  for (let written = 0; written < ticks; written += ticksPerLap) {
    appendFileSync(path, lap);
    for (let at of lastDigits) for (; ++lap[at] > 0x39; at--) lap[at] = 0x30;
  }
  return path;
}

/** Both Binance recordings, merged by receive time. Returns the file's path. */
export function binanceRecording(stem, ticks) {
  const lines = ['btcusdt', 'ethusdt']
    .flatMap((symbol) =>
      linesOf(gunzipSync(readFileSync(new URL(`binance-spot-ws-${symbol}_20240808.txt.gz`, FOLDER)))),
    )
    .sort();
  return writeLaps(
    `${stem}.txt`,
    lines,
    (line) => /@(trade|bookTicker)"/.test(line),
    /^\d{7}|"t":\d{3}/gm,
    ticks,
  );
}

/** Tardis's trades. Returns the file's path. */
export function tardisTrades(stem, ticks) {
  const [header, ...rows] = linesOf(readFileSync(new URL('tardis-trades-btcusdt_20200222.csv', FOLDER)));
  writeFileSync(`${stem}.csv`, `${header}\n`);
  return writeLaps(`${stem}.csv`, rows, () => true, /,\d{6}(?=\d{10},)|,\d{3}(?=\d{5},[bs])/g, ticks);
}

/** Packs what `write` writes. */
export const gzipped = (write) => (stem, ticks) => {
  const path = write(stem, ticks);
  writeFileSync(`${path}.gz`, gzipSync(readFileSync(path), { level: 1 }));
  rmSync(path);
  return `${path}.gz`;
};
