/**
 * The fields of a component as *leaves*, each of which gets a column, and one row's values as an *image*.
 *
 * A nested struct is a group of leaves. An image holds the leaves end to end, each on a word boundary. Values are
 * checked into an image first, so a row takes all of them or none.
 */
import { show, UsageError } from '../../../core/errors.ts';
import {
  type Backing,
  i32,
  type ScalarArray,
  ScalarType,
  TextType,
  u8,
} from '../../../core/memory/fields.ts';
import { encodeField, encodeValues } from '../../../core/memory/initial-values.ts';
import { alignUp, type Field, type Layout, WORD_BYTES } from '../../../core/memory/layout.ts';
import { Struct } from '../../../core/memory/struct.ts';
import { writeText } from '../../../core/memory/text.ts';
import { addBacking } from '../../../core/memory/view.ts';

/** A field that is no struct. Its name is its path, as in `box.min.x`, and its offset is that in an image. */
export interface Leaf extends Field {
  /** Its place among the leaves. */
  readonly index: number;
  /** Names it in errors. */
  readonly subject: string;
}

/** A component, or a struct within it. */
export class Group {
  readonly layout: Layout;
  readonly subject: string;
  readonly members: Map<string, Group | Leaf> = new Map();

  constructor(layout: Layout, subject: string) {
    this.layout = layout;
    this.subject = subject;
  }
}

/** Belongs to a component's definition. */
export class RowFormat {
  readonly root: Group;
  readonly leaves: Leaf[] = [];
  readonly defaults: Int32Array;
  /** The image that `encode` and `overlay` fill and return. */
  readonly scratch: Int32Array;
  private readonly backing: Backing;
  /** For each scalar leaf, its place in `scratch`. */
  private readonly cells: readonly (ScalarArray | undefined)[];
  private byteLength: number = 0;

  /** Cold path. `owner` names the component in errors. */
  constructor(layout: Layout, owner: string, defaults: unknown) {
    this.root = this.place(layout, '', owner);
    const buffer = new ArrayBuffer(this.byteLength);
    this.backing = addBacking({}, [i32, u8], buffer, 0, this.byteLength);
    this.scratch = this.backing.$i32;
    this.cells = this.leaves.map(({ type, byteOffset }) =>
      type instanceof ScalarType ? new type.ArrayClass(buffer, byteOffset, 1) : undefined,
    );
    this.defaults = this.overlay(defaults).slice();
  }

  /** The defaults, with `values` laid over them. It lasts until the next call. */
  encode(values: unknown): Int32Array {
    const { scratch, defaults } = this;
    for (let index = 0; index < scratch.length; index++) scratch[index] = defaults[index];
    return this.overlay(values);
  }

  /** Checks `values`, and lays them over what `scratch` holds. */
  overlay(values: unknown): Int32Array {
    if (values !== undefined) this.writeGroup(this.root, values);
    return this.scratch;
  }

  private place(layout: Layout, prefix: string, owner: string): Group {
    const subjectOf = (path: string): string => `the field ${show(path)} of ${owner}`;
    const group = new Group(layout, prefix === '' ? owner : subjectOf(prefix.slice(0, -1)));
    for (const { name: own, type } of layout.fields) {
      const name = prefix + own;
      if (type instanceof Struct) {
        group.members.set(own, this.place(type.layout, `${name}.`, owner));
        continue;
      }
      if (name.includes('.') && this.leaves.some((leaf) => leaf.name === name))
        throw new UsageError('BAD_FIELD', `Two fields of ${owner} have the path ${show(name)}. Rename one.`);
      const { byteLength: byteOffset, leaves } = this;
      const leaf = { name, type, byteOffset, index: leaves.length, subject: subjectOf(name) };
      leaves.push(leaf);
      group.members.set(own, leaf);
      this.byteLength += alignUp(type.byteLength, WORD_BYTES);
    }
    return group;
  }

  private writeGroup({ layout, subject, members }: Group, values: unknown): void {
    // `encodeValues` is called for its errors.
    if (typeof values !== 'object' || values === null || Symbol.iterator in values)
      encodeValues(layout, values, subject);
    for (const name in values as object) {
      const member = members.get(name);
      const value = (values as Record<string, unknown>)[name];
      if (member === undefined) encodeValues(layout, values, subject);
      else if (value === undefined) continue;
      else if (member instanceof Group) this.writeGroup(member, value);
      else if (!this.writeScalar(member, value)) this.writeLeaf(member, value);
    }
  }

  /** The usual case, which allocates nothing. False if it is not that. */
  private writeScalar({ index, type }: Leaf, value: unknown): boolean {
    const cell = this.cells[index];
    if (cell === undefined) return false;
    const { kind } = type as ScalarType;
    const isWide = kind === 'i64' || kind === 'u64';
    if (typeof value !== (kind === 'bool' ? 'boolean' : isWide ? 'bigint' : 'number')) return false;
    cell[0] = value as number;
    return kind === 'f32' || kind === 'f64' || kind === 'bool' || cell[0] === value;
  }

  private writeLeaf({ type, byteOffset, subject }: Leaf, value: unknown): void {
    const { backing } = this;
    if (type instanceof TextType) writeText(backing, byteOffset >> 2, type.capacity, value, subject);
    else {
      const bytes = new Uint8Array(encodeField(type, value, subject).buffer);
      backing.$u8.fill(0, byteOffset, byteOffset + type.byteLength).set(bytes, byteOffset);
    }
  }
}
