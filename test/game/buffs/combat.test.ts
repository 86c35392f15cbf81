import { BuffKind, defineBuffKind } from 'slabrt/buffs';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { arena } from './arena.ts';

const { ImminentCritical, ScornfulTaunt, Reckless, Bleeding, ProtectingWard, Flame, Frigid } = BuffKind;
const half = { strength: 0.5 };

test('a plain attack', () => {
  const { buffs, me, foe, health, energy, combo } = arena();
  const result = buffs.attack(me, foe, {
    damage: 10,
    poise: 3,
    energyReward: 4,
    precision: 0.5,
    precisionBonus: 2,
  });
  expect({ ...result }).toEqual({ landed: true, damage: 20, poise: 3, precision: 0.5, killed: false });
  expect([health(foe), energy(me), combo(me)]).toEqual([480, 54, 1]);
});

test('ImminentCritical ends on the next attack of its bearer, and Hastened overrules it', () => {
  const { buffs, me, foe } = arena();
  buffs.apply(me, ImminentCritical, half);
  buffs.attack(foe, me, { damage: 10 });
  expect([1, 2].map(() => buffs.attack(me, foe, { damage: 10 }).damage)).toEqual([15, 10]);
  buffs.apply(me, ImminentCritical, half);
  buffs.apply(me, BuffKind.Hastened, half);
  expect(buffs.attack(me, foe, { damage: 10 }).precision).toBe(0);
});

test('the best protection counts, every weakness adds, and penetration leaves a weakness', () => {
  const { buffs, me, foe } = arena();
  buffs.apply(foe, ProtectingWard, { strength: 1.5 });
  buffs.apply(foe, BuffKind.Tenacity, half);
  expect(buffs.damage(foe, { damage: 100 }).damage).toBe(25);
  buffs.apply(foe, Reckless, half);
  buffs.apply(foe, BuffKind.Berserk, half);
  buffs.apply(me, BuffKind.Sunderer, half);
  expect(buffs.attack(me, foe, { damage: 100 }).damage).toBe(125);
});

test('nothing of an attack reaches the invulnerable', () => {
  const { buffs, me, foe, names, combo } = arena();
  for (const kind of [Frigid, BuffKind.Sunderer]) buffs.apply(me, kind, half);
  for (const kind of [BuffKind.Invulnerability, Reckless]) buffs.apply(foe, kind, half);
  expect(buffs.attack(me, foe, { damage: 100 })).toMatchObject({ landed: false, damage: 0 });
  expect([names(foe), combo(me)]).toEqual([['Invulnerability', 'Reckless'], 0]);
});

test.each([Flame, Frigid])('%s inflicts for the secondary duration, 5 s by default', (kind) => {
  for (const secondaryDuration of [undefined, 2]) {
    const { buffs, me, foe } = arena();
    buffs.apply(me, kind, { strength: 0.5, secondaryDuration });
    buffs.attack(me, foe, { damage: 1 });
    expect(buffs.list(foe)[0]).toMatchObject({
      strength: 0.5,
      secondsLeft: secondaryDuration ?? 5,
      source: me,
    });
  }
});

test('a hit that takes no health sets off nothing that needs damage', () => {
  const { buffs, me, foe, combo, names } = arena();
  for (const kind of [Flame, BuffKind.Fury]) buffs.apply(me, kind, { strength: 1 });
  buffs.apply(foe, BuffKind.Defiance, half);
  buffs.attack(me, foe, { damage: 0 });
  expect([combo(me), combo(foe), names(foe)]).toEqual([0, 0, ['Defiance']]);
});

test('the dead lose their buffs, take part in nothing, and can be revived', () => {
  const { buffs, me, foe, death, health, energy, names, run } = arena();
  buffs.apply(me, BuffKind.Lifesteal, half);
  buffs.apply(foe, BuffKind.Hastened, half);
  buffs.apply(foe, Bleeding, { strength: 2, categories: ['persistOnDeath'] });
  expect(buffs.attack(me, foe, { damage: 9000 })).toMatchObject({ damage: 500, killed: true });
  expect([health(me), death(foe).killer, names(foe)]).toEqual([750, me, ['Bleeding']]);
  expect(buffs.apply(foe, Reckless, half)).toBe('dead');
  expect(buffs.attack(foe, me, { damage: 1 }).landed).toBe(false);
  expect(buffs.attack(me, foe, { damage: 1 })).toMatchObject({ landed: false, killed: false });
  buffs.adjust(foe, { health: 50 });
  run(2.25);
  expect(health(foe)).toBe(0);
  buffs.revive(foe);
  run(0.25);
  expect([death(foe), health(foe), energy(foe)]).toEqual([undefined, 1000, 100]);
  run(0.25);
  expect(health(foe)).toBe(999);
});

test.each([60, 0.1])('a pulse kills for its source at %d Hz, with the buffs of that instant', (hz) => {
  const { buffs, me, foe, death, run } = arena();
  buffs.apply(me, ScornfulTaunt, { strength: 0.75, duration: 8 });
  buffs.apply(me, Bleeding, { strength: 100, duration: 6, source: foe });
  run(10, hz);
  expect(death(me).killer).toBe(foe);
  expect(buffs.list(foe)).toMatchObject([{ kind: Reckless, strength: 0.75, source: me }]);
});

test('pulses that sum to the last health kill', () => {
  const { buffs, me, death, run } = arena();
  buffs.enrol(me, { health: 1 });
  buffs.apply(me, Bleeding, { strength: 0.2, duration: 5 });
  run(5);
  expect(death(me)).toBeDefined();
});

test('a deleted source is nobody, and its buffs go on', () => {
  const { buffs, ecs, me, foe, death, run } = arena();
  buffs.apply(me, ScornfulTaunt, half);
  buffs.apply(me, Bleeding, { strength: 100, source: foe });
  buffs.apply(foe, Reckless, half);
  ecs.deleteEntity(foe);
  expect(buffs.list(me)[1].source).toBeUndefined();
  expect(buffs.attack(foe, me, { damage: 10 }).damage).toBe(10);
  run(5);
  expect([death(me).killer, buffs.size]).toEqual([0, 0]);
});

test("a game's own kinds have the powers of the built-in ones", () => {
  const Thorns = defineBuffKind('Thorns', {
    descriptor: 'simplePositive',
    overlap: 'stack',
    effects: [
      { type: 'onDamage', gives: 'health', to: 'other', value: { linear: -1 }, perDamage: true },
      { type: 'immunity', kind: 'Plague' },
    ],
  });
  const Plague = defineBuffKind('Plague', {
    descriptor: 'simpleNegative',
    every: 0.2,
    resilience: 0.1,
    effects: [
      { type: 'pulse', pool: 'healthFraction', value: { linear: -0.01 } },
      { type: 'stat', stat: 'moveSpeed', value: 0.9 },
      { type: 'onDeath', gives: 'buff', kind: 'Plague', to: 'other', value: { linear: 2 } },
    ],
  });
  const { buffs, me, foe, spawn, health, stats, death, run } = arena({ kinds: [Thorns, Plague] });
  expect([buffs.kinds.indexOf(Plague), buffs.kinds.fromName('Thorns')]).toEqual([43, Thorns]);
  for (let stack = 0; stack < 40; stack++) buffs.apply(foe, Thorns, { strength: 0.25 });
  expect(buffs.apply(foe, Plague, half)).toBe('immune');
  buffs.apply(me, Plague, { strength: 1 });
  run(0.2);
  expect([health(me), stats(me).moveSpeed, stats(me).crowdControlResistance]).toEqual([498, 0.9, 0.1]);
  buffs.attack(me, foe, { damage: 50 });
  expect(death(me).killer).toBe(foe);

  const [carrier, killer] = [spawn(), spawn()];
  buffs.apply(carrier, Plague, { strength: 1 });
  buffs.attack(killer, carrier, { damage: 500 });
  expect(buffs.list(killer)[0]).toMatchObject({ kind: Plague, strength: 2, secondsLeft: 5 });
  expectError(() => arena({ kinds: [Thorns] }), 'BAD_KIND', 'Thorns', 'Plague');
});
