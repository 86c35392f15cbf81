/**
 * Two values of a symbol, called its price and its position, over a run of any length, in bounded memory.
 *
 * Its ticks fall into buckets of equal count, and a bucket keeps the four ticks at which the price and the position
 * were lowest and highest. When the buckets run out, neighbours merge. Invariants: every point is a real tick, and
 * the extremes of every bucket, and so of the run, are among them.
 */

/** The numbers of one point. */
export const enum Field {
  /** The tick's number in the run. */
  Tick,
  /** Microseconds since 1970, or 0 if not known yet. */
  Time,
  /** NaN if not known yet. */
  Price,
  Position,
  Count,
}

/** Where the points of a bucket start, `Field.Count` numbers apart. */
const enum Bucket {
  LowPrice = 0,
  HighPrice = 4,
  LowPosition = 8,
  HighPosition = 12,
  Length = 16,
}

/** How many buckets a trace has. */
export const enum Buckets {
  First = 4,
  /** About one for every two pixels of a chart. */
  Most = 512,
  /** What all traces together may add to their first: 16 MiB, which goes to those that fill up soonest. */
  Spare = 131_072,
}

/** The buckets that the traces of a run have yet to claim. */
export interface Allowance {
  spare: number;
  /** How many one trace may have, if fewer than `Buckets.Most`. */
  readonly most?: number;
}

/** The points that stand for one symbol's ticks. */
export class Trace {
  /** How many ticks have been added. */
  ticks: number = 0;
  readonly #allowance: Allowance;
  #buckets: Float64Array = new Float64Array(Buckets.First * Bucket.Length);
  /** Where the buckets in use end. */
  #end: number = 0;
  #ticksPerBucket: number = 1;
  #roomInLast: number = 0;
  /** The first point and the latest, so that a chart spans the whole run and ends where the totals do. */
  readonly #ends: Float64Array = new Float64Array(2 * Field.Count);

  constructor(allowance: Allowance) {
    this.#allowance = allowance;
  }

  /** Hot path. Takes the next tick, as a point. */
  add(point: Float64Array): void {
    if (this.ticks++ === 0) copyPoint(point, 0, this.#ends, 0);
    copyPoint(point, 0, this.#ends, Field.Count);
    if (this.#roomInLast === 0) this.#openBucket(point);
    else keepExtremes(point, 0, this.#buckets, this.#end - Bucket.Length);
    this.#roomInLast--;
  }

  /** The points in the order of their ticks, each once. */
  points(): Float64Array[] {
    const byTick = new Map<number, Float64Array>();
    for (const numbers of [this.#ends, this.#buckets.subarray(0, this.#end)]) {
      for (let at = 0; at < numbers.length; at += Field.Count) {
        byTick.set(numbers[at + Field.Tick], numbers.subarray(at, at + Field.Count));
      }
    }
    return [...byTick.values()].sort(
      (a: Float64Array, b: Float64Array): number => a[Field.Tick] - b[Field.Tick],
    );
  }

  #openBucket(point: Float64Array): void {
    if (this.#end === this.#buckets.length && !this.#grow()) this.#mergeNeighbours();
    for (let at = 0; at < Bucket.Length; at += Field.Count)
      copyPoint(point, 0, this.#buckets, this.#end + at);
    this.#end += Bucket.Length;
    this.#roomInLast = this.#ticksPerBucket;
  }

  /** Cold path. Doubles the number of buckets, if it may. */
  #grow(): boolean {
    const count = this.#buckets.length / Bucket.Length;
    if (count === (this.#allowance.most ?? Buckets.Most) || count > this.#allowance.spare) return false;
    this.#allowance.spare -= count;
    const longer = new Float64Array(2 * this.#buckets.length);
    longer.set(this.#buckets);
    this.#buckets = longer;
    return true;
  }

  /** Cold path. Halves the number of buckets in use. */
  #mergeNeighbours(): void {
    const buckets = this.#buckets;
    this.#end /= 2;
    this.#ticksPerBucket *= 2;
    for (let merged = 0; merged < this.#end; merged += Bucket.Length) {
      const second = 2 * merged + Bucket.Length;
      buckets.copyWithin(merged, 2 * merged, second);
      for (let at = 0; at < Bucket.Length; at += Field.Count)
        keepExtremes(buckets, second + at, buckets, merged);
    }
  }
}

/** Hot path. Puts a point in the place of each one in a bucket that it outdoes. Any price outdoes an unknown one. */
function keepExtremes(from: Float64Array, at: number, buckets: Float64Array, bucket: number): void {
  const price = from[at + Field.Price];
  const position = from[at + Field.Position];
  const lowPrice = buckets[bucket + Bucket.LowPrice + Field.Price];
  const isFirstPrice = Number.isNaN(lowPrice) && !Number.isNaN(price);
  if (isFirstPrice || price < lowPrice) copyPoint(from, at, buckets, bucket + Bucket.LowPrice);
  if (isFirstPrice || price > buckets[bucket + Bucket.HighPrice + Field.Price]) {
    copyPoint(from, at, buckets, bucket + Bucket.HighPrice);
  }
  if (position < buckets[bucket + Bucket.LowPosition + Field.Position]) {
    copyPoint(from, at, buckets, bucket + Bucket.LowPosition);
  }
  if (position > buckets[bucket + Bucket.HighPosition + Field.Position]) {
    copyPoint(from, at, buckets, bucket + Bucket.HighPosition);
  }
}

function copyPoint(from: Float64Array, fromAt: number, to: Float64Array, toAt: number): void {
  for (let field = 0; field < Field.Count; field++) to[toAt + field] = from[fromAt + field];
}
