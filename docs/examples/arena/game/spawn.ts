// How fighters and pick-ups enter the field, and come back to it.
import { defineHandler, read, type TimerEvent, type World, write } from 'slabrt';
import { BuffKind, Buffs } from 'slabrt/buffs';
import { Ecs, type Entity } from 'slabrt/ecs';
import { Sync } from 'slabrt/sync';
import { Fighter, GIFTS, Pickup, Pilot, Position, type Size } from '../shared.ts';
import { Field, Intent, Moves, Taken, Weapon } from './state.ts';

const MARGIN = 50;
const SPAWN_SHIELD = { strength: 1, duration: 2 };

function anywhere({ width, height }: Size) {
  return {
    x: MARGIN + Math.random() * (width - 2 * MARGIN),
    y: MARGIN + Math.random() * (height - 2 * MARGIN),
  };
}

/** With `shown`, clients see its buffs. That costs time at every tick, so give it to few. */
export function spawnFighter(world: World, { shown }: { shown: boolean }): Entity {
  const fighter = world
    .resourceMut(Sync)
    .createEntitySynced()
    .with(Position, anywhere(world.resource(Field)))
    .with(Fighter, {})
    .with(Intent, {})
    .with(Weapon, {})
    .build();
  const buffs = world.resourceMut(Buffs);
  buffs.enrol(fighter, { shown });
  buffs.apply(fighter, BuffKind.Invulnerability, SPAWN_SHIELD);
  return fighter;
}

export function spawnPlayer(world: World, name: string): Entity {
  const player = spawnFighter(world, { shown: true });
  const ecs = world.resourceMut(Ecs);
  ecs.writeStorage(Fighter).insert(player, { name });
  ecs.writeStorage(Pilot).add(player);
  ecs.writeStorage(Moves).add(player);
  return player;
}

export function spawnPickup(world: World, index: number): Entity {
  return world
    .resourceMut(Sync)
    .createEntitySynced()
    .with(Position, anywhere(world.resource(Field)))
    .with(Pickup, { gift: index % GIFTS.length })
    .build();
}

/** The timer of a dead fighter or a taken pick-up carries its entity. */
export const respawn = defineHandler(
  'respawn',
  [write(Ecs), write(Buffs), read(Field)],
  (ecs, buffs, field, timer: TimerEvent) => {
    const entity = timer.data as Entity;
    if (!ecs.isAlive(entity)) return; // The player has left meanwhile.
    ecs.writeStorage(Position).insert(entity, anywhere(field));
    if (ecs.readStorage(Pickup).has(entity)) {
      ecs.writeStorage(Taken).remove(entity);
    } else {
      buffs.revive(entity);
      buffs.apply(entity, BuffKind.Invulnerability, SPAWN_SHIELD);
    }
  },
);
