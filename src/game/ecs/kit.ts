/**
 * The storages and checked values from which a builder or a prefab makes entities in one world. Hot path.
 *
 * Invariant: it makes a whole entity or nothing, and add hooks see the whole.
 */
import { show, UsageError } from '../../core/errors.ts';
import { Batch } from './batch.ts';
import { type Entity, slotOf } from './entity-table.ts';
import { Prefab } from './prefab.ts';
import type { Storage } from './storage/storage.ts';
import type { Storages } from './storage/storages.ts';

interface Part {
  readonly storage: Storage;
  /** Makes `checked` anew for each entity. */
  readonly create: (() => unknown) | undefined;
  checked: unknown;
}

/** Makes the entity that is to get the components: one that is alive at once, or one that is deferred. */
export interface Origin {
  create(): Entity;
}

/** Takes the handles of new entities. */
export type EntityList = Entity[] | Int32Array;

/** Has at most one part for each storage. */
export class Kit {
  private readonly storages: Storages;
  private readonly parts: Part[] = [];
  private hasFactories: boolean = false;

  /** Cold path. */
  constructor(storages: Storages) {
    this.storages = storages;
  }

  /** Cold path. Takes the parts of a prefab. */
  load(prefab: Prefab): this {
    if (!(prefab instanceof Prefab))
      throw new UsageError('BAD_VALUE', `Expected a prefab from definePrefab(), but got ${show(prefab)}.`);
    for (const [component, checked] of prefab.values) {
      const create = typeof checked === 'function' ? (checked as () => unknown) : undefined;
      this.parts.push({ storage: this.storages.find(component, 'A prefab'), create, checked });
      this.hasFactories ||= create !== undefined;
    }
    return this;
  }

  /** Cold path. */
  set(storage: Storage, checked: unknown): void {
    const index = this.parts.findIndex((part) => part.storage === storage);
    this.parts[index === -1 ? this.parts.length : index] = { storage, create: undefined, checked };
  }

  make(origin: Origin): Entity {
    const { parts } = this;
    const { hooks } = this.storages;
    this.checkRoom(1);
    if (this.hasFactories) this.runFactories();
    hooks.hold();
    try {
      const entity = origin.create();
      for (let index = 0; index < parts.length; index++)
        parts[index].storage.put(slotOf(entity), parts[index].checked);
      return entity;
    } finally {
      hooks.release();
    }
  }

  /** Makes none unless there is room for all. */
  makeMany(count: number, into: EntityList | undefined, isDeferred: boolean): void {
    const { parts } = this;
    const { hooks, table } = this.storages;
    const step = this.hasFactories ? 1 : Batch.capacity;
    checkBulk(count, into);
    this.checkRoom(count);
    hooks.hold();
    try {
      for (let made = 0; made < count; made += step) {
        if (this.hasFactories) this.runFactories();
        const batch = table.createBatch(Math.min(step, count - made), isDeferred);
        for (let index = 0; index < parts.length; index++)
          parts[index].storage.putBatch(batch, parts[index].checked);
        if (into !== undefined) batch.gather(table.handles.entries, into, made);
      }
    } finally {
      hooks.release();
    }
  }

  private runFactories(): void {
    const { parts } = this;
    for (let index = 0; index < parts.length; index++) {
      const { storage, create } = parts[index];
      if (create !== undefined) parts[index].checked = storage.check(create());
    }
    // They may have used some up.
    this.checkRoom(1);
  }

  private checkRoom(count: number): void {
    const { parts } = this;
    this.storages.table.checkRoom(count);
    for (let index = 0; index < parts.length; index++)
      parts[index].storage.checkRoom(count, parts[index].checked);
  }
}

function checkBulk(count: number, into: EntityList | undefined): void {
  if (!Number.isInteger(count) || count < 0)
    throw new UsageError('BAD_VALUE', `Expected a whole number of entities, but got ${show(count)}.`);
  if (into === undefined || Array.isArray(into) || (into instanceof Int32Array && into.length >= count))
    return;
  throw new UsageError(
    'BAD_VALUE',
    `The handles of ${count} entities go into an array, or into an Int32Array of that length or more.`,
  );
}
