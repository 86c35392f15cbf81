/**
 * The convenient way to make an entity. It allocates.
 *
 * Invariant: the world is untouched until `build`, which makes the whole entity or nothing.
 */
import type { AnyComponent, ValueArgument } from './component.ts';
import { type Entity, slotOf } from './entity-table.ts';
import type { Storage } from './storage/storage.ts';
import type { Storages } from './storage/storages.ts';

/** Gathers the components of an entity. */
export class EntityBuilder {
  private readonly storages: Storages;
  private readonly create: () => Entity;
  private readonly parts: Map<Storage, unknown> = new Map();

  /** @internal */
  constructor(storages: Storages, create: () => Entity) {
    this.storages = storages;
    this.create = create;
  }

  /** Adds a component. Fields without a value start at zero. Naming a component again replaces it. */
  with<C extends AnyComponent>(component: C, ...value: ValueArgument<C>): this;
  with(component: AnyComponent, value?: unknown): this {
    const storage = this.storages.find(component, 'with()');
    this.parts.set(storage, storage.check(value));
    return this;
  }

  /** Makes the entity. Each further call makes another like it. */
  build(): Entity {
    for (const storage of this.parts.keys()) storage.sparse?.checkRoom();
    const entity = this.create();
    for (const [storage, checked] of this.parts) storage.put(slotOf(entity), checked);
    return entity;
  }
}
