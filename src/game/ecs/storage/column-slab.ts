/**
 * The columns of one component, end to end in one buffer.
 *
 * Code that serves every component cannot touch the columns themselves: V8 would see nine array classes in one
 * place, and box each fraction. So a row is also described as lanes, each one word or one byte of it.
 */
import { show } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import { type ScalarArray, scalarOf } from '../../../core/memory/fields.ts';
import type { Patch } from '../../../core/memory/initial-values.ts';
import { checkSlabSize, type Field, WORD_BYTES } from '../../../core/memory/layout.ts';
import type { Component } from '../component.ts';
import { defineArrays } from '../pinning.ts';

/**
 * Its part of row `r` is element `start + r * stride` of `words` or of `bytes`. Lanes are linked, since following a
 * link takes fewer checks than indexing an array.
 */
export interface Lane {
  readonly start: number;
  readonly stride: number;
  readonly next: Lane | undefined;
}

const LANE_BYTES: number = Int32Array.BYTES_PER_ELEMENT;

/** Where a field's column lies. */
export interface PlacedColumn {
  readonly field: Field;
  readonly byteOffset: number;
}

/** Its number of rows is fixed. */
export class ColumnSlab {
  readonly columns: Readonly<Record<string, ScalarArray>>;
  readonly placed: readonly PlacedColumn[];
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly wordLanes: Lane | undefined;
  readonly byteLanes: Lane | undefined;

  /** Cold path. */
  constructor(component: Component, rows: number, isPinned: boolean) {
    const { name, layout } = component;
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

    const arrays: [string, ScalarArray][] = [];
    let wordLanes: Lane | undefined;
    let byteLanes: Lane | undefined;
    for (const { field, byteOffset } of this.placed) {
      const width = field.type.byteLength;
      const { ArrayClass, byteLength } = scalarOf(field.type);
      arrays.push([field.name, new ArrayClass(buffer, byteOffset, (rows * width) / byteLength)]);
      if (width % LANE_BYTES === 0)
        wordLanes = withLanes(wordLanes, byteOffset / LANE_BYTES, width / LANE_BYTES);
      else byteLanes = withLanes(byteLanes, byteOffset, width);
    }
    const columns = new (columnsClassOf(component))();
    defineArrays(columns, arrays, isPinned);
    this.columns = Object.preventExtensions(columns) as Record<string, ScalarArray>;
    this.wordLanes = wordLanes;
    this.byteLanes = byteLanes;
  }

  /** Hot path. Sets every field of a row to zero. */
  clearRow(row: number): void {
    for (let lane = this.wordLanes; lane !== undefined; lane = lane.next) {
      this.words[lane.start + Math.imul(row, lane.stride)] = 0;
    }
    for (let lane = this.byteLanes; lane !== undefined; lane = lane.next) {
      this.bytes[lane.start + Math.imul(row, lane.stride)] = 0;
    }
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
}

const columnsClasses: WeakMap<Component, new () => object> = new WeakMap();

/** A class of its own keeps the type of each column known to V8, whatever other components name their fields. */
function columnsClassOf(component: Component): new () => object {
  const known = columnsClasses.get(component);
  if (known !== undefined) return known;
  class Columns {}
  printAs('Columns', Columns.prototype, (columns: object): object => ({ ...columns }));
  columnsClasses.set(component, Columns);
  return Columns;
}

/** Puts the lanes of a column, whose rows are `stride` elements long, before `rest`. */
function withLanes(rest: Lane | undefined, start: number, stride: number): Lane | undefined {
  let next = rest;
  // `| 0` keeps the fields small integers, which the result of a division need not be to V8.
  for (let part = stride - 1; part >= 0; part--)
    next = { start: (start + part) | 0, stride: stride | 0, next };
  return next;
}
