/** The params that a kernel or a parallel system may have: one query, and resources in the slab. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { SlabResource } from '../../core/world/keys.ts';
import { type Argument, Param } from '../../core/world/params.ts';
import type { Registry } from '../../core/world/registry.ts';
import { Component } from '../ecs/component.ts';
import { Ecs } from '../ecs/ecs.ts';
import { termsOfParam } from '../ecs/params.ts';
import type { BoundQuery } from '../ecs/queries/query.ts';
import type { CheckedTerms } from '../ecs/queries/terms.ts';
import type { ColumnMemory } from '../ecs/storage/column-memory.ts';

/** A resource among the params. */
interface ResourceParam {
  readonly param: number;
  readonly key: SlabResource;
  readonly writes: boolean;
}

/** What one world gives a unit with a signature. */
export interface Binding {
  readonly world: BaseWorld;
  readonly ecs: Ecs;
  readonly memory: ColumnMemory;
  /** Nothing else refreshes it. */
  readonly query: BoundQuery;
}

/** Checked params. */
export class Signature {
  /** Names the unit in errors: `kernel "move"`. */
  readonly label: string;
  readonly params: readonly Param[];
  /** The index of the query. */
  readonly query: number;
  readonly terms: CheckedTerms;
  /** Those that the query reads or writes, by the names that it gives them. */
  readonly components: Readonly<Record<string, Component>>;
  readonly resources: readonly ResourceParam[];
  private readonly code: string;

  /** `code` is that of its errors. */
  constructor(label: string, code: string, params: readonly Param[]) {
    this.label = label;
    this.code = code;
    this.params = params;
    const queries = params.flatMap((param) => termsOfParam.get(param) ?? []);
    if (queries.length !== 1)
      this.refuse(`needs exactly one query() among its params, and has ${queries.length}`);
    this.query = params.findIndex((param) => termsOfParam.has(param));
    this.terms = queries[0];
    this.components = this.checkComponents(this.terms);
    this.resources = params.flatMap(({ behaviour: { accesses } }, param) => {
      if (param === this.query) return [];
      const [{ key, writes, optional } = { key: undefined, writes: false, optional: true }] = accesses;
      if (key instanceof SlabResource && !optional) return { param, key, writes };
      return this.refuse(
        `cannot take its param ${param + 1}. Beside the query it takes resources from defineResource(), without ` +
          'optional(). Have a plain system copy what it needs into one',
      );
    });
  }

  /** Throws the error for a unit that `fault`. */
  refuse(fault: string): never {
    throw new UsageError(this.code, `The ${this.label} ${fault}.`);
  }

  /**
   * The params with the query's replaced, and put first, by one that gives what `bind` makes. A query without
   * history is bound once in a world, however often its unit is.
   */
  paramsGiving(bind: (binding: Binding) => object): Param[] {
    const { behaviour } = this.params[this.query];
    const bound = new WeakMap<Registry, Argument>();
    const resolve = (registry: Registry): Argument => {
      const known = bound.get(registry);
      if (known !== undefined) return known;
      const ecs = registry.entry(Ecs, 'query').value as Ecs;
      const { memory } = ecs.storages;
      if (memory === undefined) {
        throw new UsageError(
          'COLUMNS_NOT_SHARED',
          `The ${this.label} needs shared columns. Install ecsPlugin({ shared: true }).`,
        );
      }
      const { value, state } = behaviour.resolve(registry);
      const world = registry.world as BaseWorld;
      const argument = { value: bind({ world, ecs, memory, query: value as BoundQuery }), state };
      if (!behaviour.isPrivate) bound.set(registry, argument);
      return argument;
    };
    return [new Param({ ...behaviour, resolve }), ...this.params.toSpliced(this.query, 1)];
  }

  private checkComponents({
    read,
    write,
    optional,
    removed,
    parentsFirst,
  }: CheckedTerms): Record<string, Component> {
    if (removed.length + Object.keys(optional).length > 0 || parentsFirst !== undefined)
      this.refuse('cannot have the terms optional, removed or parentsFirst in its query. Use a plain system');
    const components = { ...read, ...write };
    for (const component of Object.values(components)) {
      if (!(component instanceof Component))
        this.refuse(`cannot reach the objects of ${show(component.name)}. Name it under with`);
    }
    return components as Record<string, Component>;
  }
}
