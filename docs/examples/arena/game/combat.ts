// Shooting, hits and deaths. `Buffs` works out the damage, and what else a hit sets off.
import { defineSystem, read, Timers, write } from 'slabrt';
import { BuffKind, Buffs, Dead, Stats } from 'slabrt/buffs';
import { Entities, type Entity, query, slotOf, writeStorage } from 'slabrt/ecs';
import { Sync, Synced, type Uid } from 'slabrt/sync';
import { Bolt, FIGHTER_RADIUS, Fighter, Position, STEP_SECONDS } from '../shared.ts';
import { Field, FighterGrid, Intent, Lifetime, Weapon } from './state.ts';

const RELOAD_SECONDS = 0.4;
const BOLT_SPEED = 620;
const BOLT_SECONDS = 0.7;
const RESPAWN_MS = 3000;
const HIT = { damage: 12 };
const WOUND = { strength: 2, duration: 2, source: 0 as Entity };
const STEP = { dt: STEP_SECONDS * 1000 };

const isBetweenWalls = (at: number, side: number) => at > 0 && at < side;

const armed = query({
  write: { weapon: Weapon },
  read: { position: Position, fighter: Fighter, intent: Intent, stats: Stats },
  without: [Dead],
});

export const shoot = defineSystem(
  'shoot',
  [armed, write(Entities), read(Sync)],
  ({ size, slots, entities, weapon, position, fighter, intent, stats }, all, sync) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      weapon.secondsToReload[slot] -= STEP_SECONDS * stats.attackSpeed[slot];
      if (!intent.fire[slot] || weapon.secondsToReload[slot] > 0) continue;
      weapon.secondsToReload[slot] = RELOAD_SECONDS;
      const vx = Math.cos(fighter.aim[slot]) * BOLT_SPEED;
      const vy = Math.sin(fighter.aim[slot]) * BOLT_SPEED;
      all
        .createEntity()
        .with(Synced)
        .with(Position, { x: position.x[slot], y: position.y[slot] })
        .with(Bolt, { vx, vy, shooter: sync.uidFromEntity(entities[index]) })
        .with(Lifetime, { seconds: BOLT_SECONDS })
        .build();
    }
  },
);

export const fly = defineSystem(
  'fly',
  [
    query({ write: { position: Position, lifetime: Lifetime }, read: { bolt: Bolt } }),
    read(FighterGrid),
    read(Field),
    read(Sync),
    write(Buffs),
    write(Entities),
  ],
  ({ size, slots, entities, position, lifetime, bolt }, grid, field, sync, buffs, all) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      position.x[slot] += bolt.vx[slot] * STEP_SECONDS;
      position.y[slot] += bolt.vy[slot] * STEP_SECONDS;
      lifetime.seconds[slot] -= STEP_SECONDS;
      const shooter = sync.entityFromUid(bolt.shooter[slot] as Uid);
      const isInside =
        isBetweenWalls(position.x[slot], field.width) && isBetweenWalls(position.y[slot], field.height);
      if (shooter === undefined || !isInside || lifetime.seconds[slot] <= 0) {
        all.delete(entities[index]);
        continue;
      }
      const target = grid.nearest(position.x[slot], position.y[slot], FIGHTER_RADIUS + 4, shooter);
      if (target === undefined) continue;
      all.delete(entities[index]);
      if (!buffs.attack(shooter, target, HIT).landed) continue;
      WOUND.source = shooter;
      buffs.apply(target, BuffKind.Bleeding, WOUND);
    }
  },
);

export const tickBuffs = defineSystem('tickBuffs', [write(Buffs)], (buffs) => buffs.tick(STEP));

export const score = defineSystem(
  'score',
  [query({ added: [Dead], read: { dead: Dead } }), writeStorage(Fighter), write(Timers)],
  ({ size, slots, entities, dead }, fighters, timers) => {
    for (let index = 0; index < size; index++) {
      const killer = dead.killer[slots[index]] as Entity;
      if (fighters.has(killer)) fighters.columns.kills[slotOf(killer)]++;
      fighters.columns.deaths[slots[index]]++;
      timers.after(RESPAWN_MS, entities[index]);
    }
  },
);
