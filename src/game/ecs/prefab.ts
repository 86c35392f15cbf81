/** Prefabs: components with values that are checked once, to make many entities from. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import { checkName } from '../../core/world/keys.ts';
import {
  type AnyComponent,
  Component,
  checkComponent,
  checkObject,
  type ObjectComponent,
  type ValueArgument,
} from './component.ts';
import { Relation } from './relation.ts';

/** It never changes, holds no state, and serves any number of worlds. */
export class Prefab {
  readonly name: string;
  /** @internal The checked values, or for an object component the function that makes one. */
  readonly values: ReadonlyMap<AnyComponent, unknown>;

  /** @internal */
  constructor(name: string, values: ReadonlyMap<AnyComponent, unknown>) {
    this.name = checkName(name, 'prefab');
    this.values = values;
  }

  /** What must be registered before it is spawned. */
  get components(): AnyComponent[] {
    return [...this.values.keys()];
  }

  /** A prefab like this one, whose entities each get their own object from `create`. */
  with<T>(component: ObjectComponent<T>, create: () => NoInfer<T>): Prefab;
  /** A prefab like this one, with a component added or replaced. Its entities share an object that is given. */
  with<C extends AnyComponent>(component: C, ...value: ValueArgument<C>): Prefab;
  with(component: AnyComponent, value?: unknown): Prefab {
    checkComponent(component, 'with()');
    if (component instanceof Relation) {
      throw new UsageError(
        'BAD_COMPONENT',
        `The prefab ${show(this.name)} knows no world, so it cannot hold the relation ${show(component.name)}. ` +
          'Call relate() on what it spawns.',
      );
    }
    const checked =
      component instanceof Component ? component.format.encode(value).slice() : checkObject(component, value);
    return new Prefab(this.name, new Map(this.values).set(component, checked));
  }
}

printAs('Prefab', Prefab.prototype, ({ name, components }) => ({ name, components }));

/** Starts a prefab: `definePrefab('Orc').with(Health, { points: 30 }).with(Hostile)`. */
export function definePrefab(name: string): Prefab {
  return new Prefab(name, new Map());
}
