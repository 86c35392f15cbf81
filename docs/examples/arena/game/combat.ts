// Shooting and hits. `Buffs` works out the damage, and what else a hit sets off.
import { defineSystem, read, write } from 'slabrt';
import { BuffKind, Buffs, Dead, Stats } from 'slabrt/buffs';
import {
  definePrefab,
  Entities,
  NO_ENTITY,
  query,
  readEvents,
  slotOf,
  writeEvents,
  writeStorage,
} from 'slabrt/ecs';
import { Synced } from 'slabrt/sync';
import { Bolt, FIGHTER_RADIUS, Fighter, FiredBy, Position, STEP_SECONDS } from '../shared.ts';
import { Field, FighterGrid, Hits, Intent, Lifetime, Weapon } from './state.ts';

const RELOAD_SECONDS = 0.4;
const BOLT_SPEED = 620;
const BOLT = definePrefab('Bolt').with(Synced).with(Position).with(Bolt).with(Lifetime, { seconds: 0.7 });
const HIT = { damage: 12 };
const WOUND = { strength: 2, duration: 2, source: NO_ENTITY };
const STEP = { dt: STEP_SECONDS * 1000 };

const isBetweenWalls = (at: number, side: number) => at > 0 && at < side;

const armed = query({
  write: { weapon: Weapon, position: Position },
  read: { fighter: Fighter, intent: Intent, stats: Stats },
  without: [Dead],
});

export const shoot = defineSystem(
  'shoot',
  [armed, write(Entities), writeStorage(Bolt), writeStorage(FiredBy)],
  ({ size, slots, entities, weapon, position: { x, y }, fighter, intent, stats }, all, bolts, firedBy) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      weapon.secondsToReload[slot] -= STEP_SECONDS * stats.attackSpeed[slot];
      if (!intent.fire[slot] || weapon.secondsToReload[slot] > 0) continue;
      weapon.secondsToReload[slot] = RELOAD_SECONDS;
      const bolt = all.create(BOLT);
      x[slotOf(bolt)] = x[slot];
      y[slotOf(bolt)] = y[slot];
      bolts.columns.vx[slotOf(bolt)] = Math.cos(fighter.aim[slot]) * BOLT_SPEED;
      bolts.columns.vy[slotOf(bolt)] = Math.sin(fighter.aim[slot]) * BOLT_SPEED;
      firedBy.relate(bolt, entities[index]);
    }
  },
);

const flying = query({
  write: { position: Position, lifetime: Lifetime },
  read: { bolt: Bolt, by: FiredBy },
});

export const fly = defineSystem(
  'fly',
  [flying, read(FighterGrid), read(Field), writeEvents(Hits), write(Entities)],
  ({ size, slots, entities, position: { x, y }, lifetime, bolt, by }, grid, field, hits, all) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      x[slot] += bolt.vx[slot] * STEP_SECONDS;
      y[slot] += bolt.vy[slot] * STEP_SECONDS;
      lifetime.seconds[slot] -= STEP_SECONDS;
      const isInside = isBetweenWalls(x[slot], field.width) && isBetweenWalls(y[slot], field.height);
      const target = grid.nearest(x[slot], y[slot], FIGHTER_RADIUS + 4, by.target[slot]);
      if (target || !isInside || lifetime.seconds[slot] <= 0) all.delete(entities[index]);
      if (target) Object.assign(hits.send(), { shooter: by.target[slot], target });
    }
  },
);

export const hurt = defineSystem('hurt', [readEvents(Hits), write(Buffs)], (hits, buffs) => {
  for (const { shooter, target } of hits) {
    WOUND.source = shooter;
    if (buffs.attack(shooter, target, HIT).landed) buffs.apply(target, BuffKind.Bleeding, WOUND);
  }
  buffs.tick(STEP);
});
