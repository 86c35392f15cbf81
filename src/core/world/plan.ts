/**
 * The map of a slab that is yet to be allocated. Cold path.
 *
 * Word 0 is the sequence. Resources follow in the order of their registration, each on a word boundary, and one
 * that tracks changes has its stamp in the word before it. An object resource takes one unused word, so that
 * its id too is an offset that no other resource has.
 */
import { show, UsageError } from '../errors.ts';
import { encodeValues, type Patch } from '../memory/initial-values.ts';
import { checkSlabSize, gapAfter, WORD_BYTES } from '../memory/layout.ts';
import { checkKey, NamedKey, type ResourceId, type ResourceKey, SlabResource } from './keys.ts';

/** A registered resource with its place. */
export interface Placement {
  readonly key: ResourceKey;
  readonly id: ResourceId;
  /** The value of an object resource. */
  readonly object: unknown;
  /** The starting values of a slab resource. */
  readonly patches: readonly Patch[];
}

/** Gives each resource its id as it is registered. */
export class SlabPlan {
  readonly placements: Map<ResourceKey, Placement> = new Map();
  byteLength: number = WORD_BYTES;

  /** Checks everything before it changes anything. */
  place(key: ResourceKey, value: unknown): ResourceId {
    checkKey(key, 'register');
    const owner = `the resource ${show(key.name)}`;
    if (this.placements.has(key)) {
      throw new UsageError(
        'DUPLICATE_RESOURCE',
        `The resource ${show(key.name)} is already registered. Ask builder.contains() first, or define a second key.`,
      );
    }
    const isFlat = key instanceof SlabResource;
    if (!isFlat) checkObject(key, value);
    const patches = isFlat ? encodeValues(key.struct.layout, value, owner) : [];
    const id = (this.byteLength + (tracksChanges(key) ? WORD_BYTES : 0)) as ResourceId;
    const end = id + (isFlat ? key.struct.byteLength : WORD_BYTES);
    checkSlabSize(end, owner);

    this.placements.set(key, { key, id, object: isFlat ? undefined : value, patches });
    this.byteLength = end + gapAfter(end - id);
    return id;
  }
}

/** Whether the resource has a stamp. */
export function tracksChanges(key: ResourceKey): boolean {
  return key instanceof NamedKey && key.trackChanges;
}

/** The index of the word that holds the stamp of the resource at `id`. */
export function stampWordOf(id: ResourceId): number {
  return id / WORD_BYTES - 1;
}

function checkObject(key: ResourceKey, value: unknown): void {
  const isClass = typeof key === 'function';
  if (isClass ? typeof value === 'object' && value !== null : value !== undefined) return;
  throw new UsageError(
    'BAD_VALUE',
    `Register the resource ${show(key.name)} with ${isClass ? 'an instance' : 'a value'}, not with ${show(value)}.`,
  );
}
