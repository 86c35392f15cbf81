/**
 * Pairs uids with small indices, both ways, in fixed memory. Hot path.
 *
 * Invariant: index 0 is never used, so it means none. Buckets are chained, and go by a uid's low bits: uids are
 * consecutive, so they seldom collide, and neighbours stay neighbours in memory.
 */
import { Format } from './wire/format.ts';

/** A hash table whose entries are the indices themselves. */
export class UidMap {
  /** By index; `Format.NoUid` where there is none. */
  readonly uids: Int32Array;
  private readonly heads: Int32Array;
  private readonly links: Int32Array;
  private readonly mask: number;

  /** Cold path. Indices are below `length`. */
  constructor(length: number) {
    this.uids = new Int32Array(length);
    this.links = new Int32Array(length);
    this.heads = new Int32Array(1 << (32 - Math.clz32(length)));
    this.mask = this.heads.length - 1;
  }

  /** Cold path. A copy with room for more. */
  grown(length: number): UidMap {
    const copy = new UidMap(length);
    for (const [index, uid] of this.uids.entries()) if (uid !== Format.NoUid) copy.set(index, uid);
    return copy;
  }

  /** The index of `uid`, or 0. */
  find(uid: number): number {
    let index = this.heads[uid & this.mask];
    while (index !== 0 && this.uids[index] !== uid) index = this.links[index];
    return index;
  }

  /** Both must be free. */
  set(index: number, uid: number): void {
    this.uids[index] = uid;
    this.links[index] = this.heads[uid & this.mask];
    this.heads[uid & this.mask] = index;
  }

  /** Frees an index, if it is in use. */
  delete(index: number): void {
    const { uids, heads, links } = this;
    if (uids[index] === Format.NoUid) return;
    const bucket = uids[index] & this.mask;
    uids[index] = Format.NoUid;
    let before = heads[bucket];
    if (before === index) {
      heads[bucket] = links[index];
      return;
    }
    while (links[before] !== index) before = links[before];
    links[before] = links[index];
  }
}
