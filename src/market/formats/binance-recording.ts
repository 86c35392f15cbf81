/** A recording of Binance streams: one JSON message a line, with or without a receive time before it. */
import { InputError } from '../../core/errors.ts';
import type { Symbols } from '../symbols.ts';
import type { Tick } from '../tick.ts';
import { Message, parseBinanceMessage } from './binance-message.ts';
import { readTime } from './fields.ts';
import { Line, type LineParser } from './format.ts';

const FIRST_LINE: RegExp = /^\s*(\d[\d.]*[\s:]+)?(\{|\[\s*\{)/;
const PREFIX: RegExp = /^\s*([\d.]+)[\s:]+/;
/** How cryptofeed notes its settings and an HTTP reply, which may hold any JSON. */
const RECORDER_NOTE: RegExp = /^(configuration: |https?:\/\/\S+ -> \d)/;
const BANNER: RegExp =
  /^\s*(#|[-=*]{3})|(wss?|https?):\/\/|connect|subscri|socket|\b(open|clos|start|stop|listen|record|retry|p[io]ng|heartbeat)/i;
/** A banner that a message ran into is a broken line, since a tick would be lost with it. */
const PART_OF_MESSAGE: RegExp = /^\s*(\{|\[\s*["[{])|\{"?$|"(stream|[eEspqbBaAu])"\s*:/;
const STREAMED_TICK: RegExp = /"e":"(trade|aggTrade|bookTicker)"|\{"stream":|\{"u":/;

/** Whether a file whose content begins with this line is a recording. */
export function startsRecording(line: string): boolean {
  return FIRST_LINE.test(line) || RECORDER_NOTE.test(line);
}

/** Whether this is a recorder's remark on its connection, and no message. */
export function isBanner(text: string): boolean {
  if (RECORDER_NOTE.test(text)) return !STREAMED_TICK.test(text);
  return BANNER.test(text) && !PART_OF_MESSAGE.test(text);
}

/** Reads a recording. It needs the same view each time: a line with no time keeps that of the line before. */
export class RecordingParser implements LineParser {
  readonly #symbols: Symbols;
  #sawBinance: boolean = false;

  constructor(symbols: Symbols) {
    this.#symbols = symbols;
  }

  parse(line: string, tick: Tick): Line {
    const prefix = PREFIX.exec(line);
    const text = prefix ? line.slice(prefix[0].length) : line;
    if (text[0] !== '{' && isBanner(text)) return Line.Filler;
    const message = parseBinanceMessage(text, this.#symbols, tick);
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
