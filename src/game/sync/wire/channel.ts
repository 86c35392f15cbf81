/**
 * A replicated component, seen as cells: its scalars, and the 32-bit words of its texts, lists and maps, in wire order.
 *
 * Invariant: values move as integers, never as floats. So every bit survives, and V8 boxes nothing.
 */

import { scalarOf } from '../../../core/memory/fields.ts';
import type { PlacedColumn } from '../../ecs/storage/column-slab.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import { RelationStorage } from '../../ecs/storage/relation-storage.ts';
import { holdsFloats, type Quantisation, type Replicated } from '../replicated.ts';
import { linksIn } from './links.ts';

/** The unit in which wide values are compared and copied. */
export const enum Word {
  Bytes = 4,
  /** From a byte offset to the index of a word. */
  Shift = 2,
}

/** Its value in row `r` is the `width` bytes from `start + r * stride` on. */
export interface Cell {
  readonly start: number;
  readonly stride: number;
  readonly width: number;
  /** Whether it holds an entity, which travels as its uid. */
  readonly isLink: boolean;
  /** How views quantise it. */
  readonly range: Quantisation | undefined;
}

/** The columns of a component, or a copy of them, through several views. */
export class Rows {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly singles: Float32Array;
  readonly doubles: Float64Array;

  constructor(bytes: Uint8Array) {
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> Word.Shift);
    this.bytes = bytes;
    this.singles = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    this.doubles = new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length >> 3);
  }
}

/** Where a component's cells lie in its storage, and its sections on the wire. */
export class Channel {
  readonly storage: ColumnStorage;
  readonly rows: Rows;
  readonly cells: Cell[] = [];
  /** The first cell of each column. */
  readonly columns: Cell[] = [];
  /** Those of the cells that hold an entity. */
  readonly links: readonly Cell[];
  /** The storage again, if it is that of a relation, whose one cell is never written directly. */
  readonly relation: RelationStorage | undefined;
  readonly isOwnerOnly: boolean;
  /** The bytes of a whole row on the wire. */
  readonly rowBytes: number = 0;
  /** The first of its three section numbers. */
  readonly section: number;

  /** Cold path. */
  constructor(storage: ColumnStorage, rules: Replicated, section: number) {
    // Asking for the columns keeps `registerWithStorage` from replacing them.
    void storage.columns;
    this.storage = storage;
    this.section = section;
    this.isOwnerOnly = rules.isOwnerOnly;
    this.rows = new Rows(storage.slab.bytes);
    for (const { field, byteOffset } of columnsByName(storage)) {
      const stride = field.type.byteLength | 0;
      const width = scalarOf(field.type).byteLength;
      const range = rangeOf(field, rules);
      const links = new Set(linksIn(field.type));
      for (let at = 0; at < stride; at += width)
        this.cells.push({ start: (byteOffset + at) | 0, stride, width, isLink: links.has(at), range });
      this.columns.push(this.cells[this.cells.length - stride / width]);
      this.rowBytes += stride;
    }
    this.links = this.cells.filter(({ isLink }) => isLink);
    this.relation = storage instanceof RelationStorage ? storage : undefined;
  }
}

/** Cold path. How views quantise a column, which may be a part of a nested struct. */
export function rangeOf({ name, type }: PlacedColumn['field'], rules: Replicated): Quantisation | undefined {
  return holdsFloats(type)
    ? (rules.quantised.get(name) ?? rules.quantised.get(name.split('.')[0]))
    : undefined;
}

/** Cold path. Orders by UTF-16 code units, which no locale changes. The names must differ. */
export function compareNames(a: string, b: string): number {
  return a < b ? -1 : 1;
}

/** Cold path. The fields of a storage, in wire order. */
export function columnsByName({ slab }: ColumnStorage): PlacedColumn[] {
  return [...slab.placed].sort((a: PlacedColumn, b: PlacedColumn): number =>
    compareNames(a.field.name, b.field.name),
  );
}

/** Hot path. Whether a cell of `row` holds other bits in `a` than in `b`. */
export function cellDiffers({ start, stride, width }: Cell, row: number, a: Rows, b: Rows): boolean {
  const at = start + Math.imul(row, stride);
  if (width < Word.Bytes) {
    const last = at + width - 1;
    return a.bytes[at] !== b.bytes[at] || a.bytes[last] !== b.bytes[last];
  }
  const word = at >> Word.Shift;
  return a.words[word] !== b.words[word] || (width > Word.Bytes && a.words[word + 1] !== b.words[word + 1]);
}

/** Hot path. `columns` are those of a channel. */
export function copyRow(columns: readonly Cell[], row: number, from: Rows, to: Rows): void {
  for (let index = 0; index < columns.length; index++) {
    const { start, stride } = columns[index];
    const at = (start + Math.imul(row, stride)) | 0;
    if (stride === Word.Bytes) to.words[at >> Word.Shift] = from.words[at >> Word.Shift];
    else if ((stride & (Word.Bytes - 1)) !== 0)
      for (let byte = at; byte < at + stride; byte++) to.bytes[byte] = from.bytes[byte];
    else
      for (let word = at >> Word.Shift; word < (at + stride) >> Word.Shift; word++)
        to.words[word] = from.words[word];
  }
}
