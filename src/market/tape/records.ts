/**
 * Cuts a file's text into the records that a format parses: its lines, or the rows of a JSON array. It also finds
 * the format, for which it holds back the first lines of a table.
 */
import { startsRecording } from '../formats/binance-recording.ts';
import { findStart, SAMPLE_LINES } from '../formats/detect.ts';
import { BLANK, type LineParser, type Source } from '../formats/format.ts';
import { FreqtradeParser } from '../formats/freqtrade.ts';
import { JsonRowSplitter, MAX_ROW_LENGTH } from './json-rows.ts';
import { MAX_LINE_LENGTH, splitLines } from './lines.ts';

const ARRAY_OF_ARRAYS: RegExp = /^\s*\[\s*[[\]]/;
const UNDECIDED: RegExp = /^\s*(\[\s*)?$/;

/** Some records, in order. */
export interface Batch {
  readonly parser: LineParser;
  readonly texts: readonly string[];
  /** The line of the record with this index. */
  lineOf(index: number): number;
}

/** The records of one file. */
export class Records {
  /** The line to blame if the next batch fails. */
  line: number = 1;
  readonly batches: AsyncGenerator<Batch, void>;
  readonly #source: Source;

  constructor(text: AsyncGenerator<string, void>, source: Source) {
    this.#source = source;
    this.batches = this.#read(text);
  }

  async *#read(text: AsyncGenerator<string, void>): AsyncGenerator<Batch, void> {
    try {
      let opening = '';
      while (opening.length < MAX_ROW_LENGTH && UNDECIDED.test(opening)) {
        const block = await text.next();
        if (block.done) break;
        opening += block.value;
      }
      const whole = prepend(opening, text);
      yield* ARRAY_OF_ARRAYS.test(opening) ? this.#readRows(whole) : this.#readLines(splitLines(whole));
    } finally {
      await text.return();
    }
  }

  async *#readRows(text: AsyncIterable<string>): AsyncGenerator<Batch, void> {
    const splitter = new JsonRowSplitter();
    const parser = new FreqtradeParser(this.#source);
    try {
      for await (const block of text) {
        const { texts, lineNumbers } = splitter.split(block);
        yield { parser, texts, lineOf: (index: number): number => lineNumbers[index] };
      }
      splitter.finish();
    } finally {
      this.line = splitter.line;
    }
  }

  async *#readLines(blocks: AsyncGenerator<string[], void>): AsyncGenerator<Batch, void> {
    const sample = await this.#readSample(blocks);
    if (sample.length === 0) return;
    const start = findStart(sample, this.#source);
    this.line += start.index - sample.length;
    const parser = start.open();
    for await (const texts of prepend(sample.slice(start.index), blocks)) {
      const first = this.line;
      this.line += texts.length;
      yield { parser, texts, lineOf: (index: number): number => first + index };
    }
    this.line--;
    parser.finish?.();
  }

  /** The first lines, from one that is not blank. A recording needs just one, so a live pipe plays at once. */
  async #readSample(blocks: AsyncGenerator<string[], void>): Promise<string[]> {
    const sample: string[] = [];
    let length = 0;
    while (sample.length < SAMPLE_LINES && length < MAX_LINE_LENGTH && !startsRecording(sample[0] ?? '')) {
      const block = await blocks.next();
      if (block.done) break;
      this.line += block.value.length;
      for (const line of block.value) {
        if (sample.length === 0 && BLANK.test(line)) continue;
        sample.push(withoutMark(line));
        length += line.length;
      }
    }
    return sample;
  }
}

/** Drops a byte-order mark. Files that were joined end to end have one on later lines too. */
export function withoutMark(line: string): string {
  return line[0] === '\uFEFF' ? line.slice(1) : line;
}

async function* prepend<Item>(first: Item, rest: AsyncIterable<Item>): AsyncGenerator<Item, void> {
  yield first;
  yield* rest;
}
