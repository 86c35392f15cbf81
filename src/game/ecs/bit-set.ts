/**
 * A set of slots, a bit each. Hot path.
 *
 * Invariant: bit `n` of `summary` is set exactly when word `n` is not empty, so a walk skips 1,024 absent slots
 * at a time.
 */

export const enum Bits {
  PerWord = 32,
  /** From a slot to its word, and from a word to its word in the summary. */
  Shift = 5,
  /** As a word's index: there is none. */
  End = -1,
  /** As a word: all 32 slots. */
  All = ~0,
}

/** The place of the lowest set bit. */
export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

/** The number of set bits. */
export function countBits(bits: number): number {
  const pairs = (bits - ((bits >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Its size is fixed, and slots are not checked against it. */
export class BitSet {
  readonly words: Int32Array;
  readonly summary: Int32Array;
  private isTouched: boolean = false;
  private lastVersion: number = 0;

  /** `slots` is a multiple of 32. */
  constructor(slots: number) {
    this.words = new Int32Array(slots >> Bits.Shift);
    this.summary = new Int32Array(Math.ceil(this.words.length / Bits.PerWord));
  }

  /** Grows whenever the set has been touched. It counts readings, not writes, so it stays a small integer. */
  get version(): number {
    if (this.isTouched) {
      this.isTouched = false;
      this.lastVersion++;
    }
    return this.lastVersion;
  }

  /** Makes `version` grow. */
  touch(): void {
    this.isTouched = true;
  }

  has(slot: number): boolean {
    return (this.words[slot >> Bits.Shift] & (1 << slot)) !== 0;
  }

  add(slot: number): void {
    const word = slot >> Bits.Shift;
    const before = this.words[word];
    this.words[word] = before | (1 << slot);
    if (before === 0) this.summary[word >> Bits.Shift] |= 1 << word;
    this.isTouched = true;
  }

  delete(slot: number): void {
    const word = slot >> Bits.Shift;
    const after = this.words[word] & ~(1 << slot);
    this.words[word] = after;
    if (after === 0) this.summary[word >> Bits.Shift] &= ~(1 << word);
    this.isTouched = true;
  }

  /** Replaces 32 slots at once. */
  setWord(word: number, bits: number): void {
    this.words[word] = bits;
    if (bits === 0) this.summary[word >> Bits.Shift] &= ~(1 << word);
    else this.summary[word >> Bits.Shift] |= 1 << word;
    this.isTouched = true;
  }

  /** Adds some of 32 slots. */
  addWord(word: number, bits: number): void {
    this.setWord(word, this.words[word] | bits);
  }

  /** The first word from `from` on that is not empty, or `Bits.End`. */
  nextWord(from: number): number {
    const { summary } = this;
    let mask = -1 << from;
    for (let block = from >> Bits.Shift; block < summary.length; block++) {
      const bits = summary[block] & mask;
      if (bits !== 0) return (block << Bits.Shift) | lowestBit(bits);
      mask = -1;
    }
    return Bits.End;
  }

  clear(): void {
    for (let word = this.nextWord(0); word !== Bits.End; word = this.nextWord(word + 1))
      this.setWord(word, 0);
  }

  /** Adds every slot of `other`. */
  addAll(other: BitSet): void {
    for (let word = other.nextWord(0); word !== Bits.End; word = other.nextWord(word + 1)) {
      this.addWord(word, other.words[word]);
    }
  }

  /** Whether one of the slots of `other` is in this set. The cost follows `other`. */
  meets(other: BitSet): boolean {
    for (let word = other.nextWord(0); word !== Bits.End; word = other.nextWord(word + 1)) {
      if ((this.words[word] & other.words[word]) !== 0) return true;
    }
    return false;
  }
}
