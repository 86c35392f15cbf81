/**
 * Reads a package. Hot path.
 *
 * Invariant: everything but `cell` checks its bounds. That one runs only on a package that has been inspected.
 */
import type { Uids } from '../uids.ts';
import { type Cell, type Rows, Word } from './channel.ts';
import { Format, NO_BYTES, refuse } from './format.ts';

const enum Varint {
  /** The fifth byte is the last, and fills 31 bits. */
  LastShift = 28,
  LastMax = 7,
}

/** One serves every package of a replica, and both passes over it. */
export class Reader {
  bytes: Uint8Array = NO_BYTES;
  at: number = 0;
  end: number = 0;
  private lastUid: number = Format.NoUid;
  private readonly uids: Uids;

  /** Cold path. */
  constructor(uids: Uids) {
    this.uids = uids;
  }

  open(bytes: Uint8Array, end: number): void {
    this.bytes = bytes;
    this.end = end;
    this.lastUid = Format.NoUid;
  }

  /** Lets go of the caller's bytes. */
  close(): void {
    this.bytes = NO_BYTES;
  }

  /** The signed word at `offset`. */
  wordAt(offset: number): number {
    const { bytes } = this;
    return bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);
  }

  byte(): number {
    if (this.at >= this.end) refuseShort();
    return this.bytes[this.at++];
  }

  skip(count: number): void {
    if (count > this.end - this.at) refuseShort();
    this.at += count;
  }

  varint(): number {
    const first = this.byte();
    return first < 0x80 ? first : this.longVarint(first);
  }

  /** The next uid of a list, or `Format.NoUid` at its end. */
  uid(): number {
    const zigzag = this.varint();
    const uid = zigzag === 0 ? Format.NoUid : this.lastUid + ((zigzag >> 1) ^ -(zigzag & 1));
    if (zigzag !== 0 && (uid < 1 || uid > Format.MaxId)) refuse('has a uid that is out of range');
    this.lastUid = uid;
    return uid;
  }

  /** Passes over the masks and values of a changed row. */
  skipChanges(cells: readonly Cell[]): void {
    for (let first = 0; first < cells.length; first += Format.CellsPerMask) {
      let length = 0;
      for (let mask = this.byte(), index = first; mask !== 0; mask >>= 1, index++) {
        if (index === cells.length) refuse('changes a field that the component lacks');
        if ((mask & 1) !== 0) length += cells[index].width;
      }
      this.skip(length);
    }
  }

  changes(cells: readonly Cell[], row: number, rows: Rows): void {
    for (let first = 0; first < cells.length; first += Format.CellsPerMask) {
      for (let mask = this.byte(), index = first; mask !== 0; mask >>= 1, index++) {
        if ((mask & 1) !== 0) this.cell(cells[index], row, rows);
      }
    }
  }

  cell({ start, stride, width, isLink }: Cell, row: number, rows: Rows): void {
    const { at } = this;
    const to = start + Math.imul(row, stride);
    this.at = at + width;
    if (width < Word.Bytes) {
      for (let byte = 0; byte < width; byte++) rows.bytes[to + byte] = this.bytes[at + byte];
      return;
    }
    rows.words[to >> Word.Shift] = isLink ? this.uids.handleOf(this.wordAt(at)) : this.wordAt(at);
    if (width > Word.Bytes) rows.words[(to >> Word.Shift) + 1] = this.wordAt(at + Word.Bytes);
  }

  private longVarint(first: number): number {
    let value = first & 0x7f;
    for (let shift = 7; ; shift += 7) {
      const byte = this.byte();
      if (byte === 0 || (shift === Varint.LastShift && byte > Varint.LastMax))
        refuse('has a number that is too long');
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }
}

function refuseShort(): never {
  refuse('ends in the middle of a section');
}
