// The computer's fighters. They write an `Intent` as a player does, and decide only a few times a second.
import { defineStruct, defineSystem, local, read, u8 } from 'slabrt';
import { Dead } from 'slabrt/buffs';
import { query, slotOf } from 'slabrt/ecs';
import { Fighter, Position } from '../shared.ts';
import { Field, FighterGrid, Intent, Opponent, PickupGrid } from './state.ts';

const SIGHT = 320;
const GREED = 80;
const PACE = 0.7;
/** In radians: how badly they aim. */
const SPREAD = 0.8;

const opponents = query({
  write: { intent: Intent, fighter: Fighter },
  read: { position: Position },
  with: [Opponent],
  without: [Dead],
});

const ticks = local(defineStruct({ count: u8 }));
export const isTimeToThink = defineSystem('isTimeToThink', [ticks], (ticks) => ticks.count++ % 8 === 0);

export const think = defineSystem(
  'think',
  [opponents, read(FighterGrid), read(PickupGrid), read(Field)],
  ({ size, slots, entities, intent, fighter, position: { x, y } }, fighters, pickups, field) => {
    const bearing = (from: number, to: number) => Math.atan2(y[to] - y[from], x[to] - x[from]);

    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      if (Math.random() < 0.6) continue; // Or else they would all turn at once.

      // Go for a pick-up, or else circle an enemy, or else drift to the middle.
      const enemy = fighters.nearest(x[slot], y[slot], SIGHT, entities[index]);
      const pickup = pickups.nearest(x[slot], y[slot], GREED);
      const isByWall = Math.min(x[slot], y[slot], field.width - x[slot], field.height - y[slot]) < 80;
      let heading = Math.atan2(field.height / 2 - y[slot], field.width / 2 - x[slot]) + Math.random() * 2 - 1;
      if (pickup) heading = bearing(slot, slotOf(pickup));
      else if (enemy && !isByWall) heading = bearing(slot, slotOf(enemy)) + Math.PI / 2;

      intent.x[slot] = Math.cos(heading) * PACE;
      intent.y[slot] = Math.sin(heading) * PACE;
      intent.fire[slot] = enemy ? 1 : 0;
      fighter.aim[slot] = enemy ? bearing(slot, slotOf(enemy)) + (Math.random() - 0.5) * SPREAD : heading;
    }
  },
);
