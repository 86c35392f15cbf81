/**
 * The components that are replicated, and the schema that they make. Cold path.
 *
 * Invariant: `Synced` is never among them. It travels as the entity itself, and a replica that took it away to
 * insert it again would lose the uid.
 */

import { show, UsageError } from '../../core/errors.ts';
import { Component, checkComponent } from '../ecs/component.ts';
import type { Ecs } from '../ecs/ecs.ts';
import type { ColumnStorage } from '../ecs/storage/column-storage.ts';
import { Replicated } from './replicated.ts';
import { Synced } from './uids.ts';
import type { Channel } from './wire/channel.ts';
import { WireSchema } from './wire/schema.ts';

/** A set of storages that grows until the first package. */
export class Tracked {
  private readonly ecs: Ecs;
  private readonly rules: Map<ColumnStorage, Replicated> = new Map();
  private described: WireSchema | undefined = undefined;

  constructor(ecs: Ecs) {
    this.ecs = ecs;
  }

  /** The same object until a component is added. */
  get schema(): WireSchema {
    this.described ??= new WireSchema(this.rules);
    return this.described;
  }

  /** Refuses a component that is not replicated. `taker` starts the error. */
  channelOf(component: Component, taker: string): Channel {
    checkComponent(component, taker);
    const channel = this.schema.channels.find(({ storage }) => storage.component === component);
    if (channel !== undefined) return channel;
    throw new UsageError(
      'BAD_COMPONENT',
      `${taker} takes replicated components. Pass ${show(component.name)} to registerSynced() first.`,
    );
  }

  /** Tells whether the schema has changed. Options replace those from before; a bare component keeps them. */
  add(
    given: Component | Replicated,
    taker: 'registerSynced()' | 'registerTracker()',
    isFrozen: boolean,
  ): boolean {
    const { storages } = this.ecs;
    const component = given instanceof Replicated ? given.component : given;
    checkReplicable(component, taker);
    const known = this.rules.get(storages.byComponent.get(component) as ColumnStorage);
    if (component === Synced || (known !== undefined && (given === known || given === component)))
      return false;
    if (isFrozen) {
      throw new UsageError(
        'SCHEMA_FROZEN',
        `Pass ${show(component.name)} to ${taker} before the first view, and before the first package is made or applied.`,
      );
    }
    const storage =
      taker === 'registerSynced()' ? storages.ensure(component) : storages.find(component, taker);
    this.rules.set(storage as ColumnStorage, given instanceof Replicated ? given : new Replicated(given, {}));
    this.described = undefined;
    return true;
  }
}

function checkReplicable(component: Component, taker: string): void {
  checkComponent(component, taker);
  const { name } = component;
  if (component instanceof Component) return;
  throw new UsageError(
    'BAD_COMPONENT',
    `The object component ${show(name)} cannot be replicated, since changes inside an object cannot be seen. ` +
      'Keep its data in fields, or send it in a message of your own, by uid.',
  );
}
