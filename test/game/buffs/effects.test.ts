// Each of the 42 kinds in a running world, with every figure that describes it.
import { BuffKind, defineBuffKind } from 'slabrt/buffs';
import { expect, test } from 'vitest';
import { arena } from './arena.ts';

const hit = { damage: 60, poise: 60, energyReward: 6 };
const lasting = (strength) => ({ strength, duration: 6 });

/** Ways to observe `me`, who has the buff. Any other name is that of a stat. */
const PROBES = {
  healthIn6s: (game) => change(game.health, game.me, () => game.run(6)),
  energyIn6s: (game) => change(game.energy, game.me, () => game.run(6)),
  maxHealth: ({ pool, me }) => pool(me).maximum,
  maxEnergy: ({ energyPool, me }) => energyPool(me).maximum,
  dealt: (game) => change(game.health, game.foe, () => strike(game)) / -60 + 0,
  taken: (game) => change(game.health, game.me, () => suffer(game)) / -60 + 0,
  poiseDealt: (game) => strike(game).poise / 60,
  poiseTaken: (game) => suffer(game).poise / 60,
  reward: (game) => change(game.energy, game.me, () => strike(game)) / 6,
  stolen: (game) => change(game.health, game.me, () => strike(game)) / 60,
  comboPerStrike: (game) => change(game.combo, game.me, () => strike(game)),
  comboWhenHit: (game) => change(game.combo, game.me, () => suffer(game)),
  energyWhenHit: (game) => change(game.energy, game.me, () => suffer(game)),
  aimedPrecision: ({ buffs, me, foe }) => buffs.attack(me, foe, { damage: 1, precision: 0.8 }).precision,
  stolenFromBleeding(game) {
    game.buffs.apply(game.foe, BuffKind.Bleeding, lasting(1));
    return PROBES.stolen(game);
  },
  dealtThroughHalfWard(game) {
    game.buffs.apply(game.foe, BuffKind.ProtectingWard, lasting(0.5));
    return PROBES.dealt(game);
  },
  foeBurnIn6s(game) {
    strike(game);
    return change(game.health, game.foe, () => game.run(6));
  },
  foeAttackSpeed(game) {
    strike(game);
    return game.stats(game.foe).attackSpeed;
  },
  killerDamage({ buffs, me, foe, stats }) {
    buffs.attack(foe, me, { damage: 1e6 });
    return stats(foe).attackDamage;
  },
  concussionSeconds({ buffs, me }) {
    buffs.apply(me, BuffKind.Concussion, { strength: 1, duration: 10 });
    return buffs.list(me).find(({ kind }) => kind === BuffKind.Concussion)?.secondsLeft ?? 0;
  },
  potionIn6s(game) {
    game.buffs.apply(game.me, BuffKind.Potion, { ...lasting(10), source: 'item' });
    return PROBES.healthIn6s(game);
  },
};

/** What each probe finds at strengths 0.5 and 1. One number is for both. */
const FIGURES = {
  Regeneration: { healthIn6s: [3, 6] },
  Saturation: { healthIn6s: [3, 6] },
  Potion: { healthIn6s: [3, 6] },
  Agility: { moveSpeed: [1.5, 2], taken: 2, dealt: 0, damageReduction: -1 },
  CampfireHeal: { healthIn6s: 500 },
  EnergyRegen: { energyIn6s: [3, 6] },
  IncreaseMaxEnergy: { maxEnergy: [100.05, 100.1] },
  IncreaseMaxHealth: { maxHealth: [1000.5, 1001] },
  Invulnerability: { taken: 0, poiseTaken: 0 },
  ProtectingWard: { taken: [1 / 2, 1 / 3] },
  Frenzied: { moveSpeed: [1.5, 2], healthIn6s: [30, 60] },
  Hastened: { moveSpeed: [1.5, 2], attackSpeed: [1.5, 2], aimedPrecision: 0 },
  Fortitude: { poiseTaken: [1 / 2, 1 / 3], poiseDealt: [3.5, 6] },
  Reckless: { dealt: [1.5, 2], taken: [1.5, 2] },
  Flame: { lavaSpeed: [1.5, 2], foeBurnIn6s: [-30 * 5, -60 * 5] },
  Frigid: { foeAttackSpeed: [1 / 2, 1 / 3] },
  Lifesteal: { stolen: [0.5, 1] },
  Bloodfeast: { stolenFromBleeding: [0.5, 1] },
  ImminentCritical: { aimedPrecision: 1, dealt: 1.5 },
  Fury: { comboPerStrike: 2 },
  Sunderer: { penetration: [1 / 2, 2 / 3], dealtThroughHalfWard: [3 / 4, 5 / 6], reward: [2, 3] },
  Defiance: { taken: [1 / 2, 1 / 3], poiseTaken: [1 / 2, 1 / 3], moveSpeed: 0.5, comboWhenHit: [3, 5] },
  Berserk: { dealt: [1.5, 2], taken: [1.5, 2], attackSpeed: [1.25, 4 / 3], moveSpeed: [1.125, 7 / 6] },
  ScornfulTaunt: { poiseTaken: [1 / 2, 1 / 3], reward: [1.5, 2], killerDamage: [1.5, 2] },
  Tenacity: { taken: [1 / 2, 1 / 3], moveSpeed: 0.7, energyWhenHit: [5, 10] },
  Resilience: { concussionSeconds: [5, 0] },
  Burning: { healthIn6s: [-3, -6] },
  Bleeding: { healthIn6s: [-3, -6] },
  Cursed: { healthIn6s: -6 },
  Crippled: { moveSpeed: [1 / 2, 1 / 3], healthIn6s: [-12, -24] },
  Frozen: { attackSpeed: [1 / 2, 1 / 3], moveSpeed: [0.5 ** (1 / 1.1), (1 / 3) ** (1 / 1.1)] },
  Wet: { friction: [1 / 2, 1 / 3] },
  Ensnared: { moveSpeed: [1 / 2, 1 / 3] },
  Poisoned: { energyIn6s: [-3, -6] },
  Parried: { attackSpeed: 0.5 },
  PotionSickness: { potionIn6s: [30, 0] },
  Heatstroke: { moveSpeed: [3 / 4, 2 / 3], reward: [-0.5, -1] },
  Rooted: { moveSpeed: 0 },
  Winded: { moveSpeed: [2 / 3, 1 / 2], reward: [1 / 2, 1 / 3] },
  Concussion: { auxiliaryDisabled: 1 },
  Staggered: { poiseTaken: [1.5, 2] },
  Polymorphed: { body: 7 },
};

const strike = ({ buffs, me, foe }) => buffs.attack(me, foe, hit);
const suffer = ({ buffs, me, foe }) => buffs.attack(foe, me, hit);

function change(read, entity, action) {
  const before = read(entity);
  action();
  return read(entity) - before;
}

function observe(probe, kind, strength) {
  const game = arena();
  if (kind) game.buffs.apply(game.me, kind, { ...lasting(strength), body: 7 });
  return PROBES[probe] ? PROBES[probe](game) : game.stats(game.me)[probe];
}

test.each([...BuffKind].map(String))('%s acts', (name) => {
  expect(Object.keys(FIGURES[name])).not.toEqual([]);
  for (const [probe, figures] of Object.entries(FIGURES[name])) {
    const [atHalf, atOne] = Array.isArray(figures) ? figures : [figures, figures];
    expect(observe(probe, BuffKind[name], 0.5), probe).toBeCloseTo(atHalf, 9);
    expect(observe(probe, BuffKind[name], 1), probe).toBeCloseTo(atOne, 9);
    expect(observe(probe), `${probe} without the buff`).not.toBeCloseTo(atOne, 3);
  }
});

test.each([
  ['CampfireHeal', 0.01, 'healthIn6s', 60],
  ['IncreaseMaxEnergy', 200, 'maxEnergy', 120],
  ['Heatstroke', 50, 'reward', -1],
  ['Fury', 0.4, 'comboPerStrike', 1],
  ['Fury', 2.6, 'comboPerStrike', 4],
  ['Bloodfeast', 1, 'stolen', 0],
  ['Invulnerability', 0, 'taken', 0],
  ['PotionSickness', 3, 'potionIn6s', 0],
])('%s of strength %d gives %s of %d', (name, strength, probe, figure) => {
  expect(observe(probe, BuffKind[name], strength)).toBeCloseTo(figure, 9);
});

test.each([...BuffKind].map(String))('%s leaves no trace in the stats once it is over', (name) => {
  const { buffs, me, foe, stats, pool, run } = arena();
  const fields = [
    'moveSpeed',
    'attackSpeed',
    'damageReduction',
    'precision',
    'itemEffect',
    'body',
    'invulnerable',
  ];
  buffs.apply(me, BuffKind[name], { strength: 0.5, duration: 1, body: 3 });
  run(5);
  expect(buffs.size).toBe(0);
  expect(pool(me).maximum).toBe(1000);
  expect(fields.map((field) => stats(me)[field])).toEqual(fields.map((field) => stats(foe)[field]));
});

test('Cursed takes 1 maximum health a second until its fraction of the base is gone', () => {
  const { buffs, me, pool, run } = arena();
  buffs.enrol(me, { health: 100 });
  buffs.apply(me, BuffKind.Cursed, { strength: 0.5, duration: 70 });
  run(10);
  expect(pool(me)).toMatchObject({ current: 90, maximum: 90 });
  run(50);
  expect(pool(me)).toMatchObject({ current: 40, maximum: 50 });
  buffs.apply(me, BuffKind.Cursed, { strength: 1, duration: 20 });
  run(19);
  expect(pool(me).maximum).toBeCloseTo(31, 6);
  run(1);
  expect(pool(me).maximum).toBe(100);
});

test.each([
  ['Burning', 'Frozen'],
  ['Frozen', 'Heatstroke'],
  ['Wet', 'Burning'],
  ['Flame', 'Burning'],
])('%s ends and refuses %s', (guard, threat) => {
  const { buffs, me, run } = arena();
  buffs.apply(me, BuffKind[threat], lasting(0.1));
  buffs.apply(me, BuffKind[guard], { strength: 0.1, duration: 2 });
  expect(buffs.has(me, BuffKind[threat])).toBe(false);
  expect(buffs.apply(me, BuffKind[threat], lasting(0.1))).toBe('immune');
  buffs.apply(me, BuffKind[threat], { ...lasting(0.1), delay: 1 });
  run(2);
  expect(buffs.has(me, BuffKind[threat])).toBe(false);
  expect(buffs.apply(me, BuffKind[threat], lasting(0.1))).toBe('applied');
});

test('Invulnerability stops attacks, and neither ends nor refuses a debuff', () => {
  const { buffs, me, health, names, run } = arena();
  buffs.apply(me, BuffKind.Bleeding, { strength: 2, duration: 3 });
  buffs.apply(me, BuffKind.Invulnerability, { strength: 1 });
  expect(buffs.apply(me, BuffKind.PotionSickness, { strength: 0.5 })).toBe('applied');
  expect(buffs.damage(me, { damage: 50 }).landed).toBe(false);
  run(3);
  expect([health(me), names(me)]).toEqual([494, ['Invulnerability', 'PotionSickness']]);
});

test('a kind that cleanses ends and refuses all that are not buffs', () => {
  const Purity = defineBuffKind('Purity', { descriptor: 'simplePositive', effects: [{ type: 'cleanse' }] });
  const { buffs, me, names } = arena({ kinds: [Purity] });
  for (const kind of [BuffKind.Bleeding, BuffKind.Hastened, Purity]) buffs.apply(me, kind, { strength: 1 });
  expect(names(me)).toEqual(['Hastened', 'Purity']);
  const refused = [...BuffKind].filter((kind) => buffs.apply(me, kind, { strength: 0.1 }) === 'immune');
  expect(refused).toEqual([...BuffKind].slice(26));
});
