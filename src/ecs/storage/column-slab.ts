/**
 * The columns of one component, end to end in one buffer.
 *
 * Code that serves every component cannot touch the columns themselves: V8 would see nine array classes in one
 * place, and box each fraction. So a row is also described as lanes, each one word or one byte of it.
 */
import { show } from '../../errors.ts';
import { type ScalarArray, scalarOf } from '../../memory/fields.ts';
import type { Patch } from '../../memory/initial-values.ts';
import { checkSlabSize, type Field, WORD_BYTES } from '../../memory/layout.ts';
import type { Component } from '../component.ts';

/** A lane is two integers. Its part of row `r` is element `start + r * stride` of `words` or of `bytes`. */
export const enum Lane {
  Start = 0,
  Stride = 1,
  Size = 2,
}

const LANE_BYTES: number = Int32Array.BYTES_PER_ELEMENT;

/** Where a field's column lies. */
export interface PlacedColumn {
  readonly field: Field;
  readonly byteOffset: number;
}

export class ColumnSlab {
  readonly columns: Readonly<Record<string, ScalarArray>>;
  readonly placed: readonly PlacedColumn[];
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly wordLanes: Int32Array;
  readonly byteLanes: Int32Array;

  /** Cold path. */
  constructor({ name, layout }: Component, rows: number) {
    let end = 0;
    this.placed = layout.fields.map((field: Field): PlacedColumn => {
      const byteOffset = end;
      end += Math.ceil((field.type.byteLength * rows) / WORD_BYTES) * WORD_BYTES;
      return { field, byteOffset };
    });
    checkSlabSize(end, `${rows} rows of the component ${show(name)}`);
    const buffer = new ArrayBuffer(end);
    this.words = new Int32Array(buffer);
    this.bytes = new Uint8Array(buffer);

    // A class of its own keeps the type of each column known to V8, whatever other components name their fields.
    const columns = new (class Columns {})();
    const wordLanes: number[] = [];
    const byteLanes: number[] = [];
    for (const { field, byteOffset } of this.placed) {
      const width = field.type.byteLength;
      const { ArrayClass, byteLength } = scalarOf(field.type);
      const value = new ArrayClass(buffer, byteOffset, (rows * width) / byteLength);
      Object.defineProperty(columns, field.name, { value, enumerable: true });
      const [lanes, unit] = width % LANE_BYTES === 0 ? [wordLanes, LANE_BYTES] : [byteLanes, 1];
      for (let at = 0; at < width; at += unit) lanes.push((byteOffset + at) / unit, width / unit);
    }
    this.columns = Object.preventExtensions(columns) as Record<string, ScalarArray>;
    this.wordLanes = Int32Array.from(wordLanes);
    this.byteLanes = Int32Array.from(byteLanes);
  }

  /** Hot path. Sets every field of a row to zero. */
  clearRow(row: number): void {
    const { words, wordLanes } = this;
    for (let lane = 0; lane < wordLanes.length; lane += Lane.Size) {
      words[wordLanes[lane + Lane.Start] + Math.imul(row, wordLanes[lane + Lane.Stride])] = 0;
    }
    if (this.byteLanes.length !== 0) this.clearBytes(row);
  }

  /** Writes checked values to a row. */
  writeRow(row: number, patches: readonly Patch[]): void {
    for (const { byteOffset, elements } of patches) {
      for (const { field } of this.placed) {
        if (field.byteOffset !== byteOffset) continue;
        this.columns[field.name].set(elements, (row * field.type.byteLength) / elements.BYTES_PER_ELEMENT);
      }
    }
  }

  private clearBytes(row: number): void {
    const { bytes, byteLanes } = this;
    for (let lane = 0; lane < byteLanes.length; lane += Lane.Size) {
      bytes[byteLanes[lane + Lane.Start] + Math.imul(row, byteLanes[lane + Lane.Stride])] = 0;
    }
  }
}
