/**
 * A component as views send it: lanes, each a whole number of 32 bits or fewer.
 *
 * Invariant: a lane's value crosses no call. It passes through an array, so no engine boxes it.
 */
import { type Quantisation, stepsOf } from '../replicated.ts';
import { type Channel, type Rows, Word } from '../wire/channel.ts';
import { ViewFormat } from './format.ts';

/** What a lane's number stands for. */
export const enum LaneKind {
  Word,
  Byte,
  Short,
  /** An entity, by its uid. */
  Link,
  /** A quantised `f32`. */
  Single,
  /** A quantised `f64`. */
  Double,
}

const NO_RANGE: Quantisation = { min: 0.5, max: 1.5, precision: 0.5 };

/** Its value in row `r` lies at the byte `start + r * stride`. */
export class Lane {
  readonly kind: LaneKind;
  readonly bits: number;
  readonly start: number;
  private readonly stride: number;
  private readonly steps: number;
  private readonly min: number;
  private readonly max: number;
  private readonly precision: number;

  /** Cold path. */
  constructor(kind: LaneKind, start: number, stride: number, range: Quantisation = NO_RANGE) {
    this.kind = kind;
    this.start = start | 0;
    this.stride = stride;
    this.steps = stepsOf(range) | 0;
    this.bits = [32, 8, 16, ViewFormat.UidBits][kind] ?? 32 - Math.clz32(this.steps);
    this.min = range.min;
    this.max = range.max;
    this.precision = range.precision;
  }

  /** Hot path. Puts the number of `row` into `values[index]`. What is out of range is clamped, and NaN is `min`. */
  pack(rows: Rows, row: number, values: Int32Array, index: number): void {
    const { kind } = this;
    const at = (this.start + Math.imul(row, this.stride)) | 0;
    if (kind >= LaneKind.Single) {
      const value = kind === LaneKind.Single ? rows.singles[at >> 2] : rows.doubles[at >> 3];
      const step = (value - this.min) / this.precision + 0.5;
      values[index] = value >= this.max ? this.steps : step > 0 ? step | 0 : 0;
    } else if (kind === LaneKind.Byte) values[index] = rows.bytes[at];
    else if (kind === LaneKind.Short) values[index] = rows.bytes[at] | (rows.bytes[at + 1] << 8);
    else values[index] = rows.words[at >> Word.Shift];
  }

  /** Hot path. The reverse. */
  unpack(rows: Rows, row: number, values: Int32Array, index: number): void {
    const { kind } = this;
    const at = (this.start + Math.imul(row, this.stride)) | 0;
    const value = values[index];
    if (kind >= LaneKind.Single) {
      const float = Math.min(this.min + value * this.precision, this.max);
      if (kind === LaneKind.Single) rows.singles[at >> 2] = float;
      else rows.doubles[at >> 3] = float;
    } else if (kind === LaneKind.Byte || kind === LaneKind.Short) {
      rows.bytes[at] = value;
      if (kind === LaneKind.Short) rows.bytes[at + 1] = value >> 8;
    } else rows.words[at >> Word.Shift] = value;
  }
}

/** Cold path. In the order of the cells. One of 8 bytes makes two lanes, unless it is quantised. */
export function lanesOf({ cells }: Channel): Lane[] {
  return cells.flatMap(({ start, stride, width, isLink, range }) => {
    if (range !== undefined)
      return new Lane(width === Word.Bytes ? LaneKind.Single : LaneKind.Double, start, stride, range);
    if (width < Word.Bytes) return new Lane(width === 1 ? LaneKind.Byte : LaneKind.Short, start, stride);
    if (width === Word.Bytes) return new Lane(isLink ? LaneKind.Link : LaneKind.Word, start, stride);
    return [start, start + Word.Bytes].map((half) => new Lane(LaneKind.Word, half, stride));
  });
}
