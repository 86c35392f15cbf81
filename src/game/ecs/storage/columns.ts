/**
 * Columns as users see them: typed arrays, and objects for the fields that no typed array can show.
 *
 * Invariant: what a column hands out for a row stays with that row, so two rows never alias.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import {
  CompoundType,
  i32,
  isKeyType,
  type ScalarArray,
  scalarOf,
  scalarsIn,
  TextType,
  u8,
} from '../../../core/memory/fields.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import { Raw } from '../../../core/memory/raw.ts';
import { readText, type TextBacking, writeText } from '../../../core/memory/text.ts';
import { addBacking } from '../../../core/memory/view.ts';
import { defineArrays } from '../pinning.ts';
import { Group, type Leaf } from './row-format.ts';

/** The column of a text field. */
export class TextColumn {
  readonly length: number;
  private readonly backing: TextBacking;
  private readonly type: TextType;
  private readonly subject: string;

  constructor(type: TextType, subject: string, backing: TextBacking, length: number) {
    this.length = length;
    this.backing = backing;
    this.type = type;
    this.subject = subject;
  }

  at(row: number): string {
    return readText(this.backing, this.startOf(row), this.type.capacity);
  }

  /** Hot path. */
  set(row: number, value: string): void {
    writeText(this.backing, this.startOf(row), this.type.capacity, value, this.subject);
  }

  private startOf(row: number): number {
    return Math.imul(checkRow(row, this.length), this.type.byteLength >> 2);
  }
}

/** A column of lists, maps or raw fields. A row's object is made when it is first asked for, and then kept. */
export class PartColumn {
  readonly length: number;
  private readonly create: (row: number) => object;
  private parts: (object | undefined)[] | undefined = undefined;

  constructor(length: number, create: (row: number) => object) {
    this.length = length;
    this.create = create;
  }

  /** Hot path. */
  at(row: number): object {
    this.parts ??= new Array(this.length).fill(undefined);
    this.parts[checkRow(row, this.length)] ??= this.create(row);
    return this.parts[row] as object;
  }
}

printAs('TextColumn', TextColumn.prototype, ({ length }) => ({ length }));
printAs('Column', PartColumn.prototype, ({ length }) => ({ length }));

/** How one leaf is reached. */
export interface LeafColumn {
  readonly values: ScalarArray | TextColumn | PartColumn;
  /** For a 64-bit or text field. */
  readonly raws: PartColumn | undefined;
}

/** Cold path. The column of `rows` rows that starts at `start`. */
export function columnAt(
  { type, subject }: Leaf,
  buffer: ArrayBufferLike,
  start: number,
  rows: number,
): LeafColumn {
  const width = type.byteLength;
  if (type instanceof CompoundType) {
    const backing = addBacking({}, scalarsIn([type]), buffer, start, rows * width);
    const partAt = (row: number): object =>
      type.createPart(backing, Math.imul(row, width / WORD_BYTES), false);
    return { values: new PartColumn(rows, partAt), raws: undefined };
  }
  const { ArrayClass, byteLength } = scalarOf(type);
  const values = new ArrayClass(buffer, start, (rows * width) / byteLength);
  if (!isKeyType(type)) return { values, raws: undefined };
  const backing = addBacking({}, [i32, u8], buffer, start, rows * width);
  const place = { $word: 0 };
  return {
    values: type instanceof TextType ? new TextColumn(type, subject, backing, rows) : values,
    raws: new PartColumn(rows, (row) => new Raw(type, backing, place, Math.imul(row, width >> 2))),
  };
}

/** Cold path. The columns of a group under the names of its fields. */
export function nameColumns(group: Group, leaves: readonly LeafColumn[], isPinned: boolean): object {
  const columns = new (columnsClassOf(group))();
  const named = Array.from(group.members, ([name, member]): [string, object] => [
    name,
    member instanceof Group ? nameColumns(member, leaves, isPinned) : leaves[member.index].values,
  ]);
  defineArrays(columns, named, isPinned);
  const raws = rawsOf(group, leaves, (column) => column);
  if (raws !== undefined) Object.defineProperty(columns, '$raw', { value: raws });
  return Object.preventExtensions(columns);
}

/** The `$raw` of a group, if it has such fields: what `pick` makes of the raw column of each. */
export function rawsOf(
  { members }: Group,
  leaves: readonly LeafColumn[],
  pick: (column: PartColumn) => object,
): object | undefined {
  const raws = [...members].flatMap(([name, member]) => {
    const column = member instanceof Group ? undefined : leaves[member.index].raws;
    return column === undefined ? [] : [[name, pick(column)]];
  });
  return raws.length > 0 ? Object.freeze(Object.fromEntries(raws)) : undefined;
}

const columnsClasses: WeakMap<Group, new () => object> = new WeakMap();

/** A class of its own keeps the type of each column known to V8, whatever other components name their fields. */
function columnsClassOf(group: Group): new () => object {
  const known = columnsClasses.get(group);
  if (known !== undefined) return known;
  class Columns {}
  printAs('Columns', Columns.prototype, (columns) => ({ ...columns }));
  columnsClasses.set(group, Columns);
  return Columns;
}

function checkRow(row: number, length: number): number {
  if ((row | 0) === row && row >= 0 && row < length) return row;
  throw new UsageError(
    'BAD_INDEX',
    `There is no row ${show(row)}: the column has ${length}. Pass a slot of a query, or what rowOf() gives.`,
  );
}
