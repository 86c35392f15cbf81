/** A recording of Binance streams: one JSON message a line, with or without a receive time before it. */
import { InputError } from '../../errors.ts';
import type { Symbols } from '../symbols.ts';
import type { Tick } from '../tick.ts';
import { Message, parseBinanceMessage } from './binance-message.ts';
import { readTime } from './fields.ts';
import { Line, type LineParser } from './format.ts';

const FIRST_LINE: RegExp = /^\s*(\d[\d.]*[\s:]+)?(\{|\[\s*\{)/;
const PREFIX: RegExp = /^\s*([\d.]+)[\s:]+/;

/** The `Format` of Binance recordings. */
export function binanceRecording(firstLine: string, symbols: Symbols): LineParser | undefined {
  return FIRST_LINE.test(firstLine) ? new RecordingParser(symbols) : undefined;
}

/** It relies on getting the same view each time: a line with no time keeps that of the line before. */
class RecordingParser implements LineParser {
  readonly #symbols: Symbols;
  #sawBinance: boolean = false;

  constructor(symbols: Symbols) {
    this.#symbols = symbols;
  }

  parse(line: string, tick: Tick): Line {
    const prefix = PREFIX.exec(line);
    const message = parseBinanceMessage(prefix ? line.slice(prefix[0].length) : line, this.#symbols, tick);
    if (prefix) readTime('time prefix', prefix[1], tick);
    if (message !== Message.Foreign) this.#sawBinance = true;
    return message === Message.Tick ? Line.Tick : Line.Skipped;
  }

  finish(): void {
    if (this.#sawBinance) return;
    throw new InputError(
      'UNKNOWN_FORMAT',
      'The file holds JSON, but no Binance stream message up to its end.',
    );
  }
}
