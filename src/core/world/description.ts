/** A world's slab as plain data. Cold path. */
import { typeName } from '../memory/fields.ts';
import type { Field } from '../memory/layout.ts';
import { SlabResource } from './keys.ts';
import type { Entry, Registry } from './registry.ts';

/** One registered resource. */
export interface ResourceDescription {
  readonly name: string;
  /** Its byte offset in the slab. */
  readonly id: number;
  /** 0 for an object resource. */
  readonly byteLength: number;
  /** `undefined` for an object resource. A type reads `f64` or `f64[64]`; an offset counts from the slab's start. */
  readonly fields:
    | { readonly name: string; readonly type: string; readonly byteOffset: number }[]
    | undefined;
}

type FieldPlace = NonNullable<ResourceDescription['fields']>[number];

/** The registered resources, without the built-in ones. */
export function registeredIn(registry: Registry): Entry[] {
  return [...registry.entries.values()].filter((entry: Entry): boolean => !entry.builtIn);
}

/** One row of `world.describe()`. */
export function describeResource({ key, id }: Entry): ResourceDescription {
  if (!(key instanceof SlabResource)) return { name: key.name, id, byteLength: 0, fields: undefined };
  const fields = key.struct.layout.fields.map(
    ({ name, type, byteOffset }: Field): FieldPlace => ({
      name,
      type: typeName(type),
      byteOffset: id + byteOffset,
    }),
  );
  return { name: key.name, id, byteLength: key.struct.byteLength, fields };
}
