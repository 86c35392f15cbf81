// Walking, and walking into pick-ups.
import { defineSystem, read, write } from 'slabrt';
import { Buffs, Dead, Stats } from 'slabrt/buffs';
import { query, readStorage, slotOf, writeStorage } from 'slabrt/ecs';
import { FIGHTER_RADIUS, Fighter, GIFTS, Pickup, Pilot, Position, stride } from '../shared.ts';
import { Field, FighterGrid, Intent, Moves, PickupGrid, Taken } from './state.ts';

const SPEED = 210;
const REACH = FIGHTER_RADIUS + 14;
/** With more moves than this waiting, a tick takes two. */
const USUAL_WAIT = 3;
/** How many ticks without a move a player may make up for, so that sending more is no faster. */
const MOST_CREDIT = 15;

const living = query({ read: { position: Position }, with: [Fighter], without: [Dead] });

export const walk = defineSystem(
  'walk',
  [
    query({ write: { position: Position }, read: { intent: Intent, stats: Stats }, without: [Dead] }),
    read(Field),
  ],
  ({ size, slots, position: { x, y }, intent, stats }, field) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      const speed = SPEED * stats.moveSpeed[slot];
      x[slot] = stride(x[slot], intent.x[slot], intent.y[slot], speed, field.width);
      y[slot] = stride(y[slot], intent.y[slot], intent.x[slot], speed, field.height);
    }
  },
);

/** Carries out each numbered move once, as the player's page has done already. */
export const steer = defineSystem(
  'steer',
  [
    query({ write: { position: Position, pilot: Pilot, moves: Moves }, read: { stats: Stats } }),
    readStorage(Dead),
    read(Field),
  ],
  ({ size, slots, entities, position: { x, y }, pilot, moves, stats }, dead, field) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      const waiting = moves.waiting.at(slot);
      pilot.speed[slot] = dead.has(entities[index]) ? 0 : SPEED * stats.moveSpeed[slot];
      const credit = Math.min(moves.credit[slot] + 1, MOST_CREDIT);
      const count = Math.min(waiting.size, credit, waiting.size > USUAL_WAIT ? 2 : 1);
      moves.credit[slot] = credit - count;
      for (let done = 0; done < count; done++) {
        const move = waiting.at(0);
        x[slot] = stride(x[slot], move.x, move.y, pilot.speed[slot], field.width);
        y[slot] = stride(y[slot], move.y, move.x, pilot.speed[slot], field.height);
        pilot.move[slot] = move.number;
        waiting.remove(0);
      }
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
    fighterGrid.fill(fighters, fighters.position.x, fighters.position.y);
    pickupGrid.fill(pickups, pickups.position.x, pickups.position.y);
  },
);

export const collect = defineSystem(
  'collect',
  [living, read(PickupGrid), readStorage(Pickup), writeStorage(Taken), write(Buffs)],
  ({ size, slots, entities, position }, grid, pickups, taken, buffs) => {
    for (let index = 0; index < size; index++) {
      const pickup = grid.nearest(position.x[slots[index]], position.y[slots[index]], REACH);
      if (pickup === undefined || taken.has(pickup)) continue;
      const { kind, data } = GIFTS[pickups.columns.gift[slotOf(pickup)]];
      buffs.apply(entities[index], kind, data);
      taken.add(pickup);
    }
  },
);
