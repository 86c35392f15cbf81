import { Reading } from '../../../src/market/reading.ts';
import { Symbols } from '../../../src/market/symbols.ts';
import { Kind } from '../../../src/market/tick.ts';
import { Message, MessageReader } from '../../../src/market/venues/reader.ts';

/** What a reader makes of one message: its ticks as plain objects, or else "other" or "foreign". */
export function read(text, options = {}) {
  const symbols = new Symbols();
  const reader = new MessageReader(symbols, options);
  const bytes = Buffer.from(`[[${text}]]`);
  const message = reader.read(bytes, 2, bytes.length - 2);
  if (message !== Message.Ticks) return message === Message.Other ? 'other' : 'foreign';
  const ticks = [];
  for (const tick = new Reading(); reader.next(tick); ) {
    const { kind, time, price, size, side, bid, bidSize, ask, askSize } = tick;
    const values = {
      [Kind.Trade]: { price, size, side, id: tick.id },
      [Kind.Quote]: { bid, bidSize, ask, askSize },
      [Kind.Level]: { price, size, side },
    };
    ticks.push({ kind, symbol: symbols.name(tick.symbol), time, ...values[kind] });
  }
  return ticks;
}
