/** Remembers what cells mean by their bytes, so that a symbol or a side becomes a string once and not in every row. */

const enum Most {
  Entries = 65_536,
  /** A symbol's longest name, in bytes. */
  KeyBytes = 1024,
}

type Entry = { readonly key: Uint8Array; readonly value: number };

/** A cache of small integers. */
export class CellMemo {
  readonly #compute: (start: number, end: number) => number;
  readonly #entries: Map<number, Entry> = new Map();
  /** No cell is a lone quote, so the first key is never found. */
  #latest: Entry = { key: Uint8Array.of(0x22), value: 0 };

  /** `compute` is asked about bytes that are not known. */
  constructor(compute: (start: number, end: number) => number) {
    this.#compute = compute;
  }

  /** Hot path. */
  get(bytes: Uint8Array, start: number, end: number): number {
    return holds(bytes, start, end, this.#latest.key) ? this.#latest.value : this.#find(bytes, start, end);
  }

  #find(bytes: Uint8Array, start: number, end: number): number {
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x9e3779b1);
    // Thirty bits make a key that no engine boxes.
    let entry = this.#entries.get(hash >> 2);
    if (entry === undefined || !holds(bytes, start, end, entry.key)) {
      const value = this.#compute(start, end);
      if (end - start > Most.KeyBytes) return value;
      if (this.#entries.size === Most.Entries) this.#entries.clear();
      entry = { key: new Uint8Array(bytes.subarray(start, end)), value };
      this.#entries.set(hash >> 2, entry);
    }
    this.#latest = entry;
    return entry.value;
  }
}

/** Hot path. Whether a range of bytes is the same as `key`. */
export function holds(bytes: Uint8Array, start: number, end: number, key: Uint8Array): boolean {
  if (end - start !== key.length) return false;
  for (let at = 0; at < key.length; at++) if (bytes[start + at] !== key[at]) return false;
  return true;
}
