/** Remembers what cells mean by their bytes, so that a symbol or a side becomes a string once and not in every row. */
import type { TextWindow } from './text-window.ts';

const enum Size {
  FirstSlots = 16,
  /** Twice as many as there can be symbols. When these are half full, all is forgotten. */
  MostSlots = 65_536,
  /** A symbol's longest name. */
  MostKeyBytes = 1024,
}

/** Some bytes, as words whose last is filled up with zeros. The first two need no loop, and hold most symbols and sides. */
export class Key {
  readonly length: number;
  readonly #first: number;
  readonly #second: number;
  readonly #rest: Int32Array;

  /** Cold path. */
  constructor({ words }: TextWindow, start: number, end: number) {
    this.length = end - start;
    this.#first = wordAt(words, start, end);
    this.#second = wordAt(words, start + 4, end);
    this.#rest = Int32Array.from({ length: (this.length - 5) >> 2 }, (_, index) =>
      wordAt(words, start + 8 + 4 * index, end),
    );
  }

  /** Hot path. Whether a range of the text has these bytes. */
  isAt({ words }: TextWindow, start: number, end: number): boolean {
    const { length } = this;
    if (end - start !== length || wordAt(words, start, end) !== this.#first) return false;
    if (length > 4 && wordAt(words, start + 4, end) !== this.#second) return false;
    for (let at = start + 8, index = 0; at < end; at += 4)
      if (wordAt(words, at, end) !== this.#rest[index++]) return false;
    return true;
  }
}

type Entry = { readonly key: Key; readonly hash: number; readonly value: number };

/** A hash table from cells to small integers. */
export class CellMemo {
  readonly #text: TextWindow;
  readonly #compute: (start: number, end: number) => number;
  /** Another hash in each run, so that no file can be made of cells that collide. */
  readonly #seed: number = (Math.random() * 2 ** 30) | 0;
  #slots: (Entry | undefined)[] = new Array(Size.FirstSlots).fill(undefined);
  #count: number = 0;
  /** A side is one of two words, and a symbol comes in runs. */
  #latest: Entry | undefined;
  #previous: Entry | undefined;

  /** `compute` is asked about bytes that are not known. */
  constructor(text: TextWindow, compute: (start: number, end: number) => number) {
    this.#text = text;
    this.#compute = compute;
  }

  /** Hot path. */
  get(start: number, end: number): number {
    if (this.#latest?.key.isAt(this.#text, start, end)) return this.#latest.value;
    if (this.#previous?.key.isAt(this.#text, start, end)) return this.#previous.value;
    return this.#find(start, end);
  }

  #find(start: number, end: number): number {
    const { words } = this.#text;
    const slots = this.#slots;
    let hash = this.#seed;
    for (let at = start; at < end; at += 4) hash = mix(hash, wordAt(words, at, end));
    // Sixteen bits choose any slot.
    hash >>>= 16;
    for (let slot = hash; ; slot++) {
      const entry = slots[slot & (slots.length - 1)];
      if (entry === undefined) return this.#learn(start, end, hash);
      if (!entry.key.isAt(this.#text, start, end)) continue;
      this.#previous = this.#latest;
      this.#latest = entry;
      return entry.value;
    }
  }

  #learn(start: number, end: number, hash: number): number {
    const value = this.#compute(start, end);
    if (end - start > Size.MostKeyBytes) return value;
    if (2 * this.#count === this.#slots.length) {
      const kept = this.#slots.length < Size.MostSlots ? this.#slots : [];
      this.#slots = new Array(Math.min(2 * this.#slots.length, Size.MostSlots)).fill(undefined);
      this.#count = 0;
      for (const entry of kept) if (entry) this.#insert(entry);
    }
    this.#insert({ key: new Key(this.#text, start, end), hash, value });
    return value;
  }

  #insert(entry: Entry): void {
    const mask = this.#slots.length - 1;
    let slot = entry.hash & mask;
    while (this.#slots[slot] !== undefined) slot = (slot + 1) & mask;
    this.#slots[slot] = entry;
    this.#count++;
  }
}

/** The four bytes at `at`, with zeros from `end` on. */
function wordAt(words: DataView, at: number, end: number): number {
  if (at >= end) return 0;
  const word = words.getInt32(at, true);
  return end - at >= 4 ? word : word & ~(-1 << ((end - at) << 3));
}

function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
}
