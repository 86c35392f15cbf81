/**
 * Bytes to JSON values. `JSON.parse` will not do: it keeps the last of two equal keys without a word, cannot be
 * paused, and gives no line. Comments are refused, since the next write would drop them.
 */
import { TextDecoder } from 'node:util';
import { createScanner, type JSONScanner } from 'jsonc-parser';
import { InputError } from '../../../core/errors.ts';
import { quote } from './quote.ts';
import type { Work } from './slices.ts';

const MAX_DEPTH: number = 100;
/** A value costs far more in memory than in a file. What is written takes more bytes than this for each. */
const BYTES_PER_VALUE = 8;
const VALUES_PER_PAUSE = 256;

function invalidAt(text: string, offset: number, problem: string): InputError {
  let line = 1;
  let lineStart = 0;
  for (const { index, 0: ending } of text.slice(0, offset).matchAll(/\r\n?|\n/g)) {
    line++;
    lineStart = index + ending.length;
  }
  return new InputError('SETTINGS_INVALID', `At line ${line}, column ${offset - lineStart + 1}: ${problem}`);
}

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return 'utf-16be';
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
}

function* decode(chunks: readonly Uint8Array[]): Work<string> {
  const encoding = encodingOf(chunks[0] ?? new Uint8Array());
  const decoder = new TextDecoder(encoding, { fatal: true });
  let text = '';
  try {
    for (const chunk of chunks) {
      text += decoder.decode(chunk, { stream: true });
      yield;
    }
    return text + decoder.decode();
  } catch {
    const lossy = new TextDecoder(encoding).decode(Buffer.concat(chunks));
    const problem = `The text is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`;
    throw invalidAt(lossy, lossy.indexOf('\ufffd', text.length), problem);
  }
}

class Parser {
  readonly #text: string;
  readonly #scanner: JSONScanner;
  /** The source of the next token; empty at the end. */
  #token: string = '';
  readonly #maxValues: number;
  #values: number = 0;

  constructor(text: string, maxValues: number) {
    this.#maxValues = maxValues;
    this.#text = text;
    this.#scanner = createScanner(text, false);
    this.#advance();
  }

  *document(): Work<unknown> {
    const value = yield* this.#value(0);
    if (this.#token !== '') throw this.#expected('the end of the file');
    return value;
  }

  *#value(depth: number): Work<unknown> {
    if (depth > MAX_DEPTH) throw this.#invalid(`Values are nested more than ${MAX_DEPTH} deep.`);
    if (++this.#values > this.#maxValues) {
      const problem = `The file has over ${this.#maxValues} values. Remove old entries, or raise maxFileBytes.`;
      throw new InputError('SETTINGS_TOO_LARGE', this.#invalid(problem).message);
    }
    if (this.#values % VALUES_PER_PAUSE === 0) yield;
    if (this.#take('[')) {
      const items: unknown[] = [];
      while (this.#hasMore(']', items.length === 0)) items.push(yield* this.#value(depth + 1));
      return items;
    }
    if (!this.#take('{')) return this.#scalar();
    const members: Record<string, unknown> = {};
    for (let isFirst = true; this.#hasMore('}', isFirst); isFirst = false) {
      const key = this.#key(members);
      const value = yield* this.#value(depth + 1);
      // Assigning to __proto__ would set the prototype.
      if (key === '__proto__')
        Object.defineProperty(members, key, { value, enumerable: true, writable: true });
      else members[key] = value;
    }
    return members;
  }

  #hasMore(closer: string, isFirst: boolean): boolean {
    if (this.#take(closer)) return false;
    if (!isFirst && !this.#take(',')) throw this.#expected(`"," or "${closer}"`);
    if (this.#token === closer) throw this.#invalid(`Remove the comma before this "${closer}".`);
    return true;
  }

  #key(members: object): string {
    if (this.#token[0] !== '"') throw this.#expected('a key in double quotes');
    const offset = this.#scanner.getTokenOffset();
    const key = this.#scalar() as string;
    if (Object.hasOwn(members, key)) {
      throw invalidAt(this.#text, offset, `The key ${quote(key)} appears twice. Keep one of the two.`);
    }
    if (!this.#take(':')) throw this.#expected('":"');
    return key;
  }

  #scalar(): unknown {
    let value: unknown;
    try {
      // Unlike the scanner's own value, this string is no slice that keeps the whole text alive.
      value = JSON.parse(this.#token);
    } catch {
      throw this.#expected(this.#token[0] === '"' ? 'a closed string with valid escapes' : 'a value');
    }
    this.#advance();
    return value;
  }

  #take(token: string): boolean {
    if (this.#token !== token) return false;
    this.#advance();
    return true;
  }

  #advance(): void {
    const scanner = this.#scanner;
    do scanner.scan();
    while (isBlank(this.#text[scanner.getTokenOffset()]));
    this.#token = this.#text.slice(scanner.getTokenOffset(), scanner.getPosition());
  }

  #expected(what: string): InputError {
    if (this.#token === '')
      return this.#invalid(`Expected ${what}, but the file ends. Is it empty or cut off?`);
    if (this.#token[0] === '/') return this.#invalid('JSON has no comments. Remove this one.');
    return this.#invalid(`Expected ${what}, but found ${quote(this.#token.slice(0, 40))}.`);
  }

  #invalid(problem: string): InputError {
    return invalidAt(this.#text, this.#scanner.getTokenOffset(), problem);
  }
}

function isBlank(character: string | undefined): boolean {
  return character === ' ' || character === '\n' || character === '\r' || character === '\t';
}

/** The value of a JSON file in UTF-8 or UTF-16. An error gives the line and column. */
export function* parseJson(chunks: readonly Uint8Array[], maxBytes: number): Work<unknown> {
  return yield* new Parser(yield* decode(chunks), Math.ceil(maxBytes / BYTES_PER_VALUE)).document();
}
