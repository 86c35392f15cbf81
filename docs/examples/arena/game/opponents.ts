// The computer's fighters. They write an `Intent` as a player does, and decide only a few times a second.
import { defineSystem, read } from 'slabrt';
import { Dead } from 'slabrt/buffs';
import { query, slotOf } from 'slabrt/ecs';
import { Fighter, Position, STEP_SECONDS } from '../shared.ts';
import { Field, FighterGrid, Intent, Opponent, PickupGrid } from './state.ts';

const SIGHT = 320;
const GREED = 80;
const PACE = 0.7;
/** In radians: how badly they aim. */
const SPREAD = 0.8;

const opponents = query({
  write: { opponent: Opponent, intent: Intent, fighter: Fighter },
  read: { position: Position },
  without: [Dead],
});

export const think = defineSystem(
  'think',
  [opponents, read(FighterGrid), read(PickupGrid), read(Field)],
  ({ size, slots, entities, opponent, intent, fighter, position: { x, y } }, fighters, pickups, field) => {
    const bearing = (from: number, to: number) => Math.atan2(y[to] - y[from], x[to] - x[from]);

    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      opponent.secondsToThink[slot] -= STEP_SECONDS;
      if (opponent.secondsToThink[slot] > 0) continue;
      opponent.secondsToThink[slot] = 0.2 + Math.random() * 0.3;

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
