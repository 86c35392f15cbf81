// Walking, and walking into pick-ups.
import { defineSystem, read, Timers, write } from 'slabrt';
import { Buffs, Dead, Stats } from 'slabrt/buffs';
import { query, readStorage, slotOf, writeStorage } from 'slabrt/ecs';
import { FIGHTER_RADIUS, Fighter, GIFTS, Pickup, Position, Taken } from '../shared.ts';
import { FighterGrid, PickupGrid } from './grid.ts';
import { Field, Intent, STEP_SECONDS } from './state.ts';

const SPEED = 210;
const REACH = FIGHTER_RADIUS + 14;
const PICKUP_RETURN_MS = 5000;

const living = query({ read: { position: Position }, with: [Fighter], without: [Dead] });
const withinWalls = (at: number, side: number) =>
  Math.max(FIGHTER_RADIUS, Math.min(side - FIGHTER_RADIUS, at));

export const walk = defineSystem(
  'walk',
  [
    query({ write: { position: Position }, read: { intent: Intent, stats: Stats }, without: [Dead] }),
    read(Field),
  ],
  ({ size, slots, position, intent, stats }, field) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      // A diagonal is no faster than a straight line.
      const length = Math.max(1, Math.sqrt(intent.x[slot] ** 2 + intent.y[slot] ** 2));
      const stride = (SPEED * stats.moveSpeed[slot] * STEP_SECONDS) / length;
      position.x[slot] = withinWalls(position.x[slot] + intent.x[slot] * stride, field.width);
      position.y[slot] = withinWalls(position.y[slot] + intent.y[slot] * stride, field.height);
    }
  },
);

export const fillGrids = defineSystem(
  'fillGrids',
  [
    living,
    query({ read: { position: Position }, with: [Pickup], without: [Taken] }),
    write(FighterGrid),
    write(PickupGrid),
  ],
  (fighters, pickups, fighterGrid, pickupGrid) => {
    fighterGrid.fill(fighters);
    pickupGrid.fill(pickups);
  },
);

export const collect = defineSystem(
  'collect',
  [living, read(PickupGrid), readStorage(Pickup), writeStorage(Taken), write(Buffs), write(Timers)],
  ({ size, slots, entities }, grid, pickups, taken, buffs, timers) => {
    for (let index = 0; index < size; index++) {
      const pickup = grid.nearest(slots[index], REACH);
      if (pickup === undefined || taken.has(pickup)) continue;
      const { kind, data } = GIFTS[pickups.columns.gift[slotOf(pickup)]];
      buffs.apply(entities[index], kind, data);
      taken.add(pickup);
      timers.after(PICKUP_RETURN_MS, pickup);
    }
  },
);
