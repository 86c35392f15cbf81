/**
 * The convenient way to make an entity. It allocates.
 *
 * Invariant: the world is untouched until `build`, which makes the whole entity or nothing.
 */
import type { AnyComponent, ValueArgument } from './component.ts';
import type { Entity } from './entity-table.ts';
import { Kit, type Origin } from './kit.ts';
import type { Prefab } from './prefab.ts';
import type { Storages } from './storage/storages.ts';

/** Gathers the components of an entity. */
export class EntityBuilder {
  private readonly storages: Storages;
  private readonly origin: Origin;
  private readonly kit: Kit;

  /** @internal */
  constructor(storages: Storages, create: () => Entity, prefab?: Prefab) {
    this.storages = storages;
    this.origin = { create };
    this.kit = new Kit(storages);
    if (prefab !== undefined) this.kit.load(prefab);
  }

  /** Adds a component. Fields without a value start at their defaults. Naming a component again replaces it. */
  with<C extends AnyComponent>(component: C, ...value: ValueArgument<C>): this;
  with(component: AnyComponent, value?: unknown): this {
    const storage = this.storages.find(component, 'with()');
    this.kit.set(storage, storage.checkToKeep(value));
    return this;
  }

  /** Makes the entity. Each further call makes another like it. */
  build(): Entity {
    return this.kit.make(this.origin);
  }
}
