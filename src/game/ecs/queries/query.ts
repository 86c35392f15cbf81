/** Queries as their users see them: two lists, and columns under the names that the terms gave. */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import type { Saveable } from '../../../core/world/saving.ts';
import type { AnyComponent, Columns, ReadonlyColumns } from '../component.ts';
import type { Entity } from '../entity-table.ts';
import { defineArrays } from '../pinning.ts';
import type { Relation } from '../relation.ts';
import { restoreHistory, type SavedHistory, saveHistory } from '../saving/saved-history.ts';
import type { Storages } from '../storage/storages.ts';
import type { WriteRelation, WriteStorage } from '../storage/types.ts';
import { Matcher } from './matcher.ts';
import { type CheckedTerms, type QueryTerms, requiredBy } from './terms.ts';

/** One element for each match. It is the same object at every run. */
interface List<Element> extends Iterable<Element> {
  readonly length: number;
  readonly [index: number]: Element;
}

/** The entities that matched, in the order of their slots. `for...of` gives their handles, and allocates. */
interface Matches extends Iterable<Entity> {
  /** How many matched. */
  readonly size: number;
  /** For each, its index in the columns. */
  readonly slots: List<number>;
  /** For each, its handle. */
  readonly entities: List<Entity>;
}

type Term<Terms, Name extends string> =
  Terms extends Record<Name, infer Named> ? Named : Record<never, never>;
type AsComponent<C> = C extends AnyComponent ? C : never;
type StorageOf<C> = C extends Relation ? WriteRelation : WriteStorage<AsComponent<C>>;

/** The result of a query with these terms. */
export type Query<Terms extends QueryTerms = QueryTerms> = Matches & {
  readonly [Name in keyof Term<Terms, 'read'>]: ReadonlyColumns<AsComponent<Term<Terms, 'read'>[Name]>>;
} & {
  readonly [Name in keyof Term<Terms, 'write'>]: Columns<AsComponent<Term<Terms, 'write'>[Name]>>;
} & {
  readonly [Name in keyof Term<Terms, 'optional'>]: StorageOf<Term<Terms, 'optional'>[Name]>;
};

/** A query outside any unit, which its owner refreshes. Its saved state is its history. */
export type ManualQuery<Terms extends QueryTerms = QueryTerms> = Query<Terms> &
  Saveable & {
    /** Does what happens before each run of a unit, and returns this query. Hot path. */
    refresh(): ManualQuery<Terms>;
    /** Lets go of its history, and ends its use. */
    dispose(): void;
  };

/** A query in one world. */
export class BoundQuery {
  size: number = 0;
  declare readonly slots: Int32Array;
  declare readonly entities: Int32Array;
  // Private in earnest, since users choose the other property names.
  #matcher: Matcher | undefined;

  /** Cold path. */
  constructor(terms: CheckedTerms, storages: Storages) {
    const held = [
      ...Object.entries({ ...terms.read, ...terms.write }).map(
        ([name, component]: [string, AnyComponent]): [string, object] => [
          name,
          columnsOf(component, storages),
        ],
      ),
      ...Object.entries(terms.optional).map(([name, component]: [string, AnyComponent]): [string, object] => [
        name,
        storages.ensure(component),
      ]),
    ];
    const matcher = new Matcher(terms, storages);
    const { slots, entities } = matcher;
    const [subject] = requiredBy(terms);
    defineArrays(
      this,
      Object.entries({ slots, entities }),
      subject !== undefined && storages.ensure(subject).isFirst,
    );
    this.#matcher = matcher;
    for (const [name, value] of held) Object.defineProperty(this, name, { value, enumerable: true });
  }

  /** For kernels, which refresh it themselves. Static, since users choose the names of a query's properties. */
  static matcherOf(query: BoundQuery): Matcher {
    return query.#matcher ?? refuseDisposed();
  }

  refresh(): this {
    this.size = (this.#matcher ?? refuseDisposed()).refresh();
    return this;
  }

  dispose(): void {
    this.#matcher?.empty();
    this.#matcher = undefined;
    this.size = 0;
  }

  saveState(): SavedHistory {
    return saveHistory(this.#matcher?.trackers ?? []);
  }

  prepareRestore(state: SavedHistory): () => void {
    return (): void => {
      restoreHistory(this.#matcher?.trackers ?? [], state);
      this.#matcher?.empty();
      this.size = 0;
    };
  }

  *[Symbol.iterator](): Iterator<Entity> {
    for (let index = 0; index < this.size; index++) yield this.entities[index] as Entity;
  }
}

printAs('Query', BoundQuery.prototype, (matches: BoundQuery): object => ({ entities: [...matches] }));

function columnsOf(component: AnyComponent, storages: Storages): object {
  const storage = storages.ensure(component);
  if (storage.sparse === undefined) return storage.columns;
  throw new UsageError(
    'BAD_QUERY',
    `The component ${show(component.name)} is sparse, so its columns are not indexed by slot. ` +
      'Name it in the terms with and optional, and use rowOf() or get() of its storage.',
  );
}

function refuseDisposed(): never {
  throw new UsageError('BAD_QUERY', 'This query is disposed. Make another with ecs.query().');
}
