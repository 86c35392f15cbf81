/**
 * The columns of one component, end to end in one block of memory.
 *
 * Code that serves every component cannot touch the columns themselves: V8 would see many array classes in one
 * place, and box each fraction. So the columns are also described as lanes of 32-bit words or of bytes.
 */
import { show } from '../../../core/errors.ts';
import { alignUp, checkSlabSize, WORD_BYTES } from '../../../core/memory/layout.ts';
import type { Component } from '../component.ts';
import type { ColumnMemory } from './column-memory.ts';
import { columnAt, type LeafColumn, nameColumns } from './columns.ts';
import type { Leaf } from './row-format.ts';

/**
 * Its part of row `r` is the `length` elements of `words` or of `bytes` from `start + r * stride` on. Lanes are
 * linked, since following a link takes fewer checks than indexing an array.
 */
export interface Lane {
  readonly start: number;
  readonly stride: number;
  readonly length: number;
  /** Where it starts in the image of a row, in the same unit. */
  readonly inImage: number;
  readonly next: Lane | undefined;
}

/** From here on, a call of `fill` costs less than a loop. */
const LONG_RUN = 32;

const LANE_BYTES = Int32Array.BYTES_PER_ELEMENT;

/** Where the column of a leaf lies in `bytes`. */
export interface PlacedColumn {
  readonly field: Leaf;
  readonly byteOffset: number;
}

/** Its number of rows is fixed. */
export class ColumnSlab {
  /** By the names of the fields. */
  readonly columns: object;
  /** In the order of the leaves, as is `placed`. */
  readonly leaves: readonly LeafColumn[];
  readonly placed: readonly PlacedColumn[];
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  /** A lane for each word of the columns that are one or two wide, which most are. */
  readonly cells: Lane | undefined;
  /** A lane for each other column. */
  readonly wordLanes: Lane | undefined;
  readonly byteLanes: Lane | undefined;
  private readonly hasOnlyCells: boolean;

  /** Cold path. Without `memory` it has a buffer of its own. */
  constructor(component: Component, rows: number, isPinned: boolean, memory: ColumnMemory | undefined) {
    const { name, format } = component;
    let end = 0;
    this.placed = format.leaves.map((field) => {
      const byteOffset = end;
      end += alignUp(field.type.byteLength * rows, WORD_BYTES);
      return { field, byteOffset };
    });
    const owner = `${rows} rows of the component ${show(name)}`;
    checkSlabSize(end, owner);
    this.bytes = memory?.allocate(end, owner) ?? new Uint8Array(new ArrayBuffer(end));
    const { buffer, byteOffset: base } = this.bytes;
    this.words = new Int32Array(buffer, base, end / LANE_BYTES);
    this.leaves = this.placed.map(({ field, byteOffset }) =>
      columnAt(field, buffer, base + byteOffset, rows),
    );
    this.columns = nameColumns(format.root, this.leaves, isPinned);

    let cells: Lane | undefined;
    let wordLanes: Lane | undefined;
    let byteLanes: Lane | undefined;
    for (const column of this.placed) {
      const width = column.field.type.byteLength;
      if (width % LANE_BYTES !== 0) byteLanes = laneOf(column, 1, 0, width, byteLanes);
      else if (width > WORD_BYTES) wordLanes = laneOf(column, LANE_BYTES, 0, width, wordLanes);
      else
        for (let at = 0; at < width; at += LANE_BYTES)
          cells = laneOf(column, LANE_BYTES, at, LANE_BYTES, cells);
    }
    this.cells = cells;
    this.wordLanes = wordLanes;
    this.byteLanes = byteLanes;
    this.hasOnlyCells = wordLanes === undefined && byteLanes === undefined;
  }

  /** Hot path. Replaces a row with an image. */
  writeRow(row: number, image: Int32Array): void {
    for (let cell = this.cells; cell !== undefined; cell = cell.next)
      this.words[cell.start + Math.imul(row, cell.stride)] = image[cell.inImage];
    if (!this.hasOnlyCells) this.writeLanes(row, image);
  }

  /** Hot path. `writeRow` for the rows from `first` up to, and without, `end`. */
  writeRows(first: number, end: number, image: Int32Array): void {
    const { words } = this;
    for (let cell = this.cells; cell !== undefined; cell = cell.next) {
      const { start, stride } = cell;
      const value = image[cell.inImage];
      if (stride === 1 && end - first >= LONG_RUN) words.fill(value, start + first, start + end);
      else for (let row = first; row < end; row++) words[start + Math.imul(row, stride)] = value;
    }
    if (!this.hasOnlyCells) for (let row = first; row < end; row++) this.writeLanes(row, image);
  }

  /** Hot path. The reverse of `writeRow`. */
  readRow(row: number, image: Int32Array): void {
    this.readWords(this.cells, row, image);
    this.readWords(this.wordLanes, row, image);
    for (let lane = this.byteLanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      for (let part = 0; part < lane.length; part++) {
        const word = (lane.inImage + part) >> 2;
        image[word] = (part % LANE_BYTES === 0 ? 0 : image[word]) | (this.bytes[at + part] << (part << 3));
      }
    }
  }

  private readWords(lanes: Lane | undefined, row: number, image: Int32Array): void {
    for (let lane = lanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      for (let part = 0; part < lane.length; part++) image[lane.inImage + part] = this.words[at + part];
    }
  }

  private writeLanes(row: number, image: Int32Array): void {
    const { words, bytes } = this;
    for (let lane = this.wordLanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      for (let part = 0; part < lane.length; part++) words[at + part] = image[lane.inImage + part];
    }
    for (let lane = this.byteLanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      // A shift counts modulo 32, so this picks byte `part % 4` of its word.
      for (let part = 0; part < lane.length; part++)
        bytes[at + part] = image[(lane.inImage + part) >> 2] >> (part << 3);
    }
  }
}

/** The lane, in elements of `unit` bytes, of the `byteLength` bytes from `at` on in each row of a column. */
function laneOf(
  { field, byteOffset }: PlacedColumn,
  unit: number,
  at: number,
  byteLength: number,
  next: Lane | undefined,
): Lane {
  // `| 0` keeps the fields small integers, which the result of a division need not be to V8.
  return {
    start: ((byteOffset + at) / unit) | 0,
    stride: (field.type.byteLength / unit) | 0,
    length: (byteLength / unit) | 0,
    inImage: ((field.byteOffset + at) / unit) | 0,
    next,
  };
}
