/** Creation and deletion that wait for `maintain`, and so are safe in the middle of any loop. */
import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import { Bits, lowestBit } from './bit-set.ts';
import { EntityBuilder } from './entity-builder.ts';
import type { Entity, EntityTable } from './entity-table.ts';
import type { EntityList } from './kit.ts';
import type { Prefab } from './prefab.ts';
import type { Storages } from './storage/storages.ts';

/** The entities of a world. It is `ecs.entities`, and inside a unit the param `write(Entities)`. */
export class Entities {
  static readonly savedName: string = 'Entities';
  private readonly storages: Storages;
  private readonly table: EntityTable;

  /** @internal */
  constructor(storages: Storages) {
    this.storages = storages;
    this.table = storages.table;
  }

  /** How many are alive. */
  get size(): number {
    return this.table.aliveCount;
  }

  /** Whether the entity is alive. What is deferred counts from `maintain` on. Hot path. */
  isAlive(entity: Entity): boolean {
    return this.table.isAlive(entity);
  }

  /** A handle that takes components at once. The entity comes alive, and into queries, at `maintain`. Hot path. */
  create(prefab?: Prefab): Entity {
    return prefab === undefined ? this.table.createUnborn() : this.storages.kitOf(prefab).make(this);
  }

  /** `create(prefab)`, `count` times or not at all. The handles go into `into`, from its start. Hot path. */
  createMany(prefab: Prefab, count: number, into?: EntityList): void {
    this.storages.kitOf(prefab).makeMany(count, into, true);
  }

  /** Like `create`, with a builder. */
  createEntity(prefab?: Prefab): EntityBuilder {
    return new EntityBuilder(this.storages, () => this.create(), prefab);
  }

  /** Has `maintain` delete the entity. Asking twice is harmless; a stale handle throws. Hot path. */
  delete(entity: Entity): void {
    this.table.doom(entity);
  }

  /** `delete` for each, as in `deleteMany(found.entities)`, up to the first stale handle. Hot path. */
  deleteMany(entities: ArrayLike<Entity> | Int32Array): void {
    if (!Array.isArray(entities) && !(entities instanceof Int32Array)) {
      throw new UsageError(
        'BAD_VALUE',
        `deleteMany() takes an array, an Int32Array or the entities of a query, not ${show(entities)}.`,
      );
    }
    this.table.doomAll(entities as ArrayLike<Entity>);
  }

  /** Those that are alive now, in the order of their slots. It allocates; a query does not. */
  [Symbol.iterator](): Iterator<Entity> {
    const { alive, handles } = this.table;
    const entities: Entity[] = [];
    for (let word = alive.nextWord(0); word !== Bits.End; word = alive.nextWord(word + 1)) {
      for (let bits = alive.words[word]; bits !== 0; bits &= bits - 1) {
        entities.push(handles.entries[(word << Bits.Shift) | lowestBit(bits)] as Entity);
      }
    }
    return entities.values();
  }
}

printAs('Entities', Entities.prototype, ({ size }: Entities): object => ({ size }));
