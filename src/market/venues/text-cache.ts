/** Remembers a number for each text, so that a text field that has come before makes no string. */
import type { ReadonlyRawField } from '../../core/index.ts';
import type { Raw } from '../../core/memory/raw.ts';

const enum Size {
  /** A text may lie in any of so many slots after that of its hash. With all taken, it displaces the first. */
  Probes = 4,
  SlotBits = 12,
  Slots = 1 << SlotBits,
}

/** The words of a text of up to eight bytes, as most symbols are, and its number. */
const enum Short {
  Length,
  Low,
  High,
  Number,
  Words,
  SlotBits = 8,
}

/** A slab map would do, but it must refuse when full, and takes several times as long for a symbol. */
export class TextCache {
  readonly #compute: (text: string) => number;
  /** The words of each text, its length first, and then its number. */
  readonly #slots: (Int32Array | undefined)[] = new Array(Size.Slots + Size.Probes).fill(undefined);
  /** The latest short text of each hash, which is found without a loop. */
  readonly #shorts: Int32Array = new Int32Array(Short.Words << Short.SlotBits);

  constructor(compute: (text: string) => number) {
    this.#compute = compute;
  }

  /** Hot path. */
  get(field: ReadonlyRawField): number {
    const { $i32: words, start } = field as Raw;
    const length = words[start];
    if (length < 1 || length > 8) return this.#search(field as Raw);
    const shorts = this.#shorts;
    const low = words[start + 1];
    const high = length > 4 ? words[start + 2] : 0;
    const at =
      (Math.imul(Math.imul(high, 0x9e3779b1) ^ low, 0x9e3779b1) >>> (32 - Short.SlotBits)) * Short.Words;
    if (
      shorts[at + Short.Low] !== low ||
      shorts[at + Short.High] !== high ||
      shorts[at + Short.Length] !== length
    ) {
      shorts[at + Short.Number] = this.#search(field as Raw);
      shorts[at + Short.Length] = length;
      shorts[at + Short.Low] = low;
      shorts[at + Short.High] = high;
    }
    return shorts[at + Short.Number];
  }

  #search(field: Raw): number {
    const { $i32: words, start, span } = field;
    let hash = 0;
    for (let at = 0; at < span; at++) hash = Math.imul(hash ^ words[start + at], 0x9e3779b1);
    const home = hash >>> (32 - Size.SlotBits);
    for (let slot = home; slot < home + Size.Probes; slot++) {
      const known = this.#slots[slot];
      if (known === undefined) return this.#add(field, slot);
      let at = 0;
      while (at < span && known[at] === words[start + at]) at++;
      if (at === span) return known[span];
    }
    return this.#add(field, home);
  }

  #add({ $i32: words, start, span, value }: Raw, slot: number): number {
    const number = this.#compute(String(value));
    this.#slots[slot] = Int32Array.of(...words.subarray(start, start + span), number);
    return number;
  }
}
