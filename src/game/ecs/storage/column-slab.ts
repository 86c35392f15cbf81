/**
 * The columns of one component, end to end in one block of memory.
 *
 * Code that serves every component cannot touch the columns themselves: V8 would see many array classes in one
 * place, and box each fraction. So each column is also described as a lane of 32-bit words or of bytes.
 */
import { show } from '../../../core/errors.ts';
import { alignUp, checkSlabSize, WORD_BYTES } from '../../../core/memory/layout.ts';
import type { Component } from '../component.ts';
import type { ColumnMemory } from './column-memory.ts';
import { columnAt, type LeafColumn, nameColumns } from './columns.ts';
import type { Leaf } from './row-format.ts';

/**
 * Row `r` of its column is the `stride` elements of `words` or of `bytes` from `start + r * stride` on. Lanes are
 * linked, since following a link takes fewer checks than indexing an array.
 */
export interface Lane {
  readonly start: number;
  readonly stride: number;
  /** Where it starts in the image of a row, in the same unit. */
  readonly inImage: number;
  readonly next: Lane | undefined;
}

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
  readonly wordLanes: Lane | undefined;
  readonly byteLanes: Lane | undefined;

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

    let wordLanes: Lane | undefined;
    let byteLanes: Lane | undefined;
    for (const column of this.placed) {
      if (column.field.type.byteLength % LANE_BYTES === 0) wordLanes = laneOf(column, LANE_BYTES, wordLanes);
      else byteLanes = laneOf(column, 1, byteLanes);
    }
    this.wordLanes = wordLanes;
    this.byteLanes = byteLanes;
  }

  /** Hot path. Replaces a row with an image. */
  writeRow(row: number, image: Int32Array): void {
    const { words } = this;
    for (let lane = this.wordLanes; lane !== undefined; lane = lane.next) {
      const { stride, inImage } = lane;
      const at = lane.start + Math.imul(row, stride);
      for (let part = 0; part < stride; part++) words[at + part] = image[inImage + part];
    }
    if (this.byteLanes !== undefined) this.writeBytes(row, image);
  }

  /** Hot path. The reverse of `writeRow`. */
  readRow(row: number, image: Int32Array): void {
    for (let lane = this.wordLanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      for (let part = 0; part < lane.stride; part++) image[lane.inImage + part] = this.words[at + part];
    }
    for (let lane = this.byteLanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      for (let part = 0; part < lane.stride; part++) {
        const word = (lane.inImage + part) >> 2;
        image[word] = (part % LANE_BYTES === 0 ? 0 : image[word]) | (this.bytes[at + part] << (part << 3));
      }
    }
  }

  private writeBytes(row: number, image: Int32Array): void {
    for (let lane = this.byteLanes; lane !== undefined; lane = lane.next) {
      const at = lane.start + Math.imul(row, lane.stride);
      // A shift counts modulo 32, so this picks byte `part % 4` of its word.
      for (let part = 0; part < lane.stride; part++)
        this.bytes[at + part] = image[(lane.inImage + part) >> 2] >> (part << 3);
    }
  }
}

function laneOf({ field, byteOffset }: PlacedColumn, unit: number, next: Lane | undefined): Lane {
  // `| 0` keeps the fields small integers, which the result of a division need not be to V8.
  return {
    start: (byteOffset / unit) | 0,
    stride: (field.type.byteLength / unit) | 0,
    inImage: (field.byteOffset / unit) | 0,
    next,
  };
}
