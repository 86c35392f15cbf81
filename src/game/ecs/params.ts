/**
 * The params by which units reach entities. Binding one registers the components that it names. Cold path.
 *
 * Invariant: a query reads `Ecs`, so the core refuses a unit that also writes it. Such a unit could free a slot and
 * fill it again under its own loop.
 */
import { show, UsageError } from '../../core/errors.ts';
import { type Argument, Param, type Use } from '../../core/world/params.ts';
import type { Registry } from '../../core/world/registry.ts';
import { type AnyComponent, checkComponent } from './component.ts';
import { Ecs } from './ecs.ts';
import type { ManualQuery, Query } from './queries/query.ts';
import { type CheckedTerms, checkTerms, hasHistory, type QueryTerms } from './queries/terms.ts';
import type { Relation } from './relation.ts';
import type { ReadRelation, ReadStorage, WriteRelation, WriteStorage } from './storage/types.ts';

/** The terms behind each param that `query` made, for kernels. */
export const termsOfParam: WeakMap<Param, CheckedTerms> = new WeakMap();

/** The entities that meet `terms` when the unit starts, with their columns. */
export function query<const Terms extends QueryTerms>(terms: Terms): Param<Query<Terms>> {
  const checked = checkTerms(terms);
  const param = new Param<Query<Terms>>({
    accesses: [{ key: Ecs, writes: false, optional: false }],
    uses: usesOf(checked),
    isPrivate: hasHistory(checked),
    resolve(registry: Registry): Argument {
      const create = (): ManualQuery =>
        (registry.entry(Ecs, 'query').value as Ecs).query<QueryTerms>(checked);
      const value = create();
      const state = hasHistory(checked) ? { value, create } : undefined;
      return { value, state, prepare: (): void => void value.refresh() };
    },
  });
  termsOfParam.set(param, checked);
  return param;
}

/** The storage of a relation, to read. */
export function readStorage(relation: Relation): Param<ReadRelation>;
/** The storage of a component, to read. */
export function readStorage<C extends AnyComponent>(component: C): Param<ReadStorage<C>>;
export function readStorage(component: AnyComponent): Param {
  return storageParam(component, false);
}

/** The storage of a relation, to read and change. */
export function writeStorage(relation: Relation): Param<WriteRelation>;
/** The storage of a component, to read and write. */
export function writeStorage<C extends AnyComponent>(component: C): Param<WriteStorage<C>>;
export function writeStorage(component: AnyComponent): Param {
  return storageParam(component, true);
}

/** `optional` hands out storages that can be written. Other terms read, if only to learn who has a component. */
function usesOf(terms: CheckedTerms): Use[] {
  const { parentsFirst, ...others } = terms;
  return Object.entries({ ...others, parentsFirst: parentsFirst ? [parentsFirst] : [] }).flatMap(
    ([term, components]) =>
      Object.values<AnyComponent>(components).map(({ name }) => ({
        name,
        writes: term === 'write' || term === 'optional',
      })),
  );
}

function storageParam(component: AnyComponent, writes: boolean): Param {
  const caller = writes ? 'writeStorage' : 'readStorage';
  checkComponent(component, `${caller}()`);
  // A storage is safe beside any other param, so it claims nothing, and checks for the plugin itself.
  return new Param({
    accesses: [],
    uses: [{ name: component.name, writes, partOf: Ecs }],
    isPrivate: false,
    resolve(registry: Registry): Argument {
      if (registry.contains(Ecs))
        return { value: (registry.entry(Ecs, caller).value as Ecs).storages.ensure(component) };
      throw new UsageError(
        'MISSING_RESOURCE',
        `The storage of ${show(component.name)} needs the resource "Ecs". Install ecsPlugin() before build().`,
      );
    },
  });
}
