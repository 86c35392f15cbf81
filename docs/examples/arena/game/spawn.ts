// How fighters and pick-ups enter the field, leave it, and come back.
import { defineHandler, read, type TimerEvent, Timers, type World, write } from 'slabrt';
import { ActiveBuffs, BuffKind, Buffs, Dead } from 'slabrt/buffs';
import { definePrefab, Ecs, type Entity, slotOf } from 'slabrt/ecs';
import { Synced } from 'slabrt/sync';
import { Fighter, GIFTS, Pickup, Pilot, Position, type Size } from '../shared.ts';
import { Field, Intent, Moves, Opponent, Taken, Weapon } from './state.ts';

const MARGIN = 50;
const SPAWN_SHIELD = { strength: 1, duration: 2 };
/** Showing buffs costs time at every tick, so of many drones only some do. */
const SHOWN_DRONES = 32;
const RESPAWN_MS = 3000;
const PICKUP_RETURN_MS = 5000;

export const FIGHTER = definePrefab('Fighter').with(Synced).with(Fighter).with(Intent).with(Weapon);
export const PLAYER = FIGHTER.with(Pilot).with(Moves);
export const DRONE = FIGHTER.with(Opponent);
export const PICKUPS = GIFTS.map((_, gift) => definePrefab('Pickup').with(Synced).with(Pickup, { gift }));

function enter(entity: Entity, ecs: Ecs, buffs: Buffs, { width, height }: Size): void {
  const anywhere = (side: number) => MARGIN + Math.random() * (side - 2 * MARGIN);
  ecs.writeStorage(Position).insert(entity, { x: anywhere(width), y: anywhere(height) });
  if (ecs.readStorage(Fighter).has(entity)) buffs.apply(entity, BuffKind.Invulnerability, SPAWN_SHIELD);
}

export function addHooks(world: World): void {
  const [ecs, buffs, timers] = [world.resourceMut(Ecs), world.resourceMut(Buffs), world.resourceMut(Timers)];
  const fighters = ecs.writeStorage(Fighter);
  const isShown = (one: Entity) =>
    ecs.readStorage(Pilot).has(one) || ecs.readStorage(ActiveBuffs).size < SHOWN_DRONES;
  ecs.onAdd(Fighter, (fighter) => buffs.enrol(fighter, { shown: isShown(fighter) }));
  for (const kind of [Fighter, Pickup])
    ecs.onAdd(kind, (entity) => enter(entity, ecs, buffs, world.resource(Field)));
  ecs.onAdd(Taken, (pickup) => timers.after(PICKUP_RETURN_MS, pickup));
  ecs.onAdd(Dead, (fighter, { killer }) => {
    if (fighters.has(killer as Entity)) fighters.columns.kills[slotOf(killer as Entity)]++;
    fighters.columns.deaths[slotOf(fighter)]++;
    timers.after(RESPAWN_MS, fighter);
  });
}

/** The timer of a dead fighter or a taken pick-up carries its entity. */
export const respawn = defineHandler(
  'respawn',
  [write(Ecs), write(Buffs), read(Field)],
  (ecs, buffs, field, timer: TimerEvent) => {
    const entity = timer.data as Entity;
    if (!ecs.isAlive(entity)) return; // The player has left meanwhile.
    if (!ecs.writeStorage(Taken).remove(entity)) buffs.revive(entity);
    enter(entity, ecs, buffs, field);
  },
);
