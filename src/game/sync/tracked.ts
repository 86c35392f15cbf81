/**
 * The components that are replicated, and the schema that they make. Cold path.
 *
 * Invariant: `Synced` is never among them. It travels as the entity itself, and a replica that took it away to
 * insert it again would lose the uid.
 */

import { show, UsageError } from '../../core/errors.ts';
import { Component, checkComponent } from '../ecs/component.ts';
import type { ColumnStorage } from '../ecs/storage/column-storage.ts';
import { Synced } from './uids.ts';
import { WireSchema } from './wire/schema.ts';

/** A set of storages that grows until the first package. */
export class Tracked {
  private readonly storages: Map<Component, ColumnStorage> = new Map();
  private described: WireSchema | undefined = undefined;

  /** The same object until a component is added. */
  get schema(): WireSchema {
    this.described ??= new WireSchema(this.storages.values());
    return this.described;
  }

  /** Whether `component` is yet to be added. Refuses one that cannot be. `taker` names the caller, for errors. */
  lacks(component: Component, taker: string, isFrozen: boolean): boolean {
    checkComponent(component, taker);
    const { name } = component;
    if (!(component instanceof Component)) {
      throw new UsageError(
        'BAD_COMPONENT',
        `The object component ${show(name)} cannot be replicated, since changes inside an object cannot be seen. ` +
          'Keep its data in fields, or send it in a message of your own, by uid.',
      );
    }
    if (component === Synced || this.storages.has(component)) return false;
    if (!isFrozen) return true;
    throw new UsageError(
      'SCHEMA_FROZEN',
      `Pass ${show(name)} to ${taker} before the first package is made or applied.`,
    );
  }

  add(storage: ColumnStorage): void {
    this.storages.set(storage.component, storage);
    this.described = undefined;
  }
}
