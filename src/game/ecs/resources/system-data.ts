/** Resolves the params of units against a `ResourceMap`, so that both are asked in one way. Cold path. */
import { show, UsageError } from '../../../core/errors.ts';
import type { ResourceId, ResourceKey } from '../../../core/world/keys.ts';
import { type Access, Param } from '../../../core/world/params.ts';
import { type DispatchSettings, Registry } from '../../../core/world/registry.ts';
import { Ecs } from '../ecs.ts';
import { Entities } from '../entities.ts';
import { type Borrow, Claim } from './borrow.ts';

const NO_DISPATCH: DispatchSettings = { mode: 'portable', onError: undefined };

/** A claim on a resource of a `ResourceMap`. */
export interface MapAccess extends Access {
  /** Whether `setup` leaves it alone. */
  readonly isExpected?: boolean;
}

/** Keeps `setup` and `exec` of a `ResourceMap` from giving the resource its default: `expected(read(Config))`. */
export function expected<T>(param: Param<T>): Param<T> {
  if (!(param instanceof Param))
    throw new UsageError('BAD_PARAM', `expected() takes a param such as read(key), not ${show(param)}.`);
  const { behaviour } = param;
  const accesses: MapAccess[] = behaviour.accesses.map((access) => ({ ...access, isExpected: true }));
  return new Param({ ...behaviour, accesses });
}

/** Whether a param is a storage, which lies in the `Ecs` and claims nothing. */
export function isStorage(param: Param): boolean {
  return param.behaviour.uses?.some(({ partOf }) => partOf === Ecs) === true;
}

/**
 * The resources that `params` claim. Storages read the `Ecs`, and so does `Entities` unless the map `has` that itself.
 * Refuses what is not a list of params.
 */
export function accessesOf(params: readonly Param[], has: (key: ResourceKey) => boolean): MapAccess[] {
  if (!Array.isArray(params) || !params.every((param: unknown): boolean => param instanceof Param)) {
    throw new UsageError(
      'BAD_PARAM',
      'System data is a list of params, such as [read(Clock), write(Score)].',
    );
  }
  const accesses: MapAccess[] = params.flatMap((param) => param.behaviour.accesses);
  const entities = has(Entities) ? undefined : accesses.find(({ key }) => key === Entities);
  const others = entities === undefined ? accesses : accesses.filter(({ key }) => key !== Entities);
  if (others.some(({ key }) => key === Ecs)) return others;
  if (params.some(isStorage)) return [...others, { key: Ecs, writes: false, optional: false }];
  return entities === undefined ? others : [...others, { ...entities, key: Ecs, writes: false }];
}

/** Takes a borrow for each of the `accesses` of `params`, or none. `borrow` gives `undefined` for what may be missing and is. */
export function borrowParams<Arguments>(
  params: readonly Param[],
  accesses: readonly Access[],
  borrow: (access: Access) => Borrow<unknown> | undefined,
): Borrow<Arguments> {
  const borrows: Borrow<unknown>[] = [];
  const releaseAll = (): void => {
    for (const each of borrows) each.release();
  };
  try {
    const registry = new Registry(borrows, NO_DISPATCH, 0);
    let lastId = 0;
    const provide = (key: ResourceKey, value: unknown): void =>
      registry.add({ key, id: ++lastId as ResourceId, value, builtIn: false, stamp: undefined });
    for (const access of accesses) {
      const held = borrow(access);
      if (held === undefined) continue;
      borrows.push(held);
      provide(access.key, held.value);
    }
    if (registry.contains(Ecs) && !registry.contains(Entities))
      provide(Entities, (registry.entry(Ecs, 'read').value as Ecs).entities);
    const args = params.map((param: Param): unknown => {
      const { value, prepare } = param.behaviour.resolve(registry);
      prepare?.();
      return value;
    });
    return new Claim({ label: 'the system data', value: args }, false, releaseAll);
  } catch (error) {
    releaseAll();
    throw error;
  }
}
