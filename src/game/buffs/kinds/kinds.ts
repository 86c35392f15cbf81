/** Numbered lists of kinds. Invariant: the built-in kinds come first, so they have the same index in every list. */
import { show, UsageError } from '../../../core/errors.ts';
import type { BuffKindSpec } from './effects.ts';
import { Kind } from './kind.ts';
import { TABLE } from './table.ts';

/** An index must fit a `u16` of `ActiveBuffs`. */
const MAX_KINDS: number = 2 ** 16;

/** The kinds that a game knows, by index and by name. */
export class BuffKinds {
  private readonly all: readonly Kind[];
  private readonly byName: Map<string, Kind> = new Map();
  private readonly indices: Map<Kind, number> = new Map();

  /** @internal */
  constructor(all: readonly Kind[]) {
    if (all.length > MAX_KINDS)
      throw new UsageError('BAD_KIND', `A game can have ${MAX_KINDS} kinds at most.`);
    this.all = all;
    for (const kind of all) {
      if (!(kind instanceof Kind)) refuseKind(kind);
      if (this.byName.has(kind.name)) {
        throw new UsageError(
          'DUPLICATE_KIND',
          `Two buff kinds are named ${show(kind.name)}. Rename one, or list it once.`,
        );
      }
      this.byName.set(kind.name, kind);
      this.indices.set(kind, this.indices.size);
    }
  }

  /** How many there are. */
  get size(): number {
    return this.all.length;
  }

  /** The kind with this index, if there is one. */
  fromIndex(index: number): Kind | undefined {
    return Number.isInteger(index) ? this.all[index] : undefined;
  }

  /** The kind with exactly this name, if there is one. */
  fromName(name: string): Kind | undefined {
    return this.byName.get(name);
  }

  /** The index of a kind. Throws if it is not in this list. Hot path. */
  indexOf(kind: Kind): number {
    return this.indices.get(kind) ?? refuseKind(kind);
  }

  /** A longer list, numbered as in a world whose plugin got these `kinds`. */
  with(kinds: readonly Kind[]): BuffKinds {
    if (!Array.isArray(kinds))
      throw new UsageError('BAD_KIND', `with() takes a list of kinds, not ${show(kinds)}.`);
    return new BuffKinds([...this.all, ...kinds]);
  }

  /** In the order of their indices. */
  [Symbol.iterator](): Iterator<Kind> {
    return this.all.values();
  }
}

type BuiltIn = BuffKinds & { readonly [Name in keyof typeof TABLE]: Kind };

/** A kind of buff. */
export type BuffKind = Kind;

/** The 42 built-in kinds, as a list and as properties: `BuffKind.Burning`. */
export const BuffKind: BuiltIn = /* @__PURE__ */ listBuiltIn();

function listBuiltIn(): BuiltIn {
  const kinds = Object.entries(TABLE).map(
    ([name, spec]: [string, BuffKindSpec]): Kind => new Kind(name, spec),
  );
  const list = new BuffKinds(kinds);
  // Defined, not assigned: V8 would turn an object with so many assigned properties into a hash table.
  for (const value of kinds) Object.defineProperty(list, value.name, { value, enumerable: true });
  return Object.freeze(list) as BuiltIn;
}

function refuseKind(kind: unknown): never {
  throw new UsageError(
    'BAD_KIND',
    kind instanceof Kind
      ? `The buff kind ${show(kind.name)} is not known here. List it in the option kinds of buffsPlugin().`
      : `Expected a buff kind, such as BuffKind.Burning or one from defineBuffKind(), not ${show(kind)}.`,
  );
}
