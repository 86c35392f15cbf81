import { BuffKind, defineBuffKind } from 'slabrt/buffs';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';

const NAMES =
  `Regeneration Saturation Potion Agility CampfireHeal EnergyRegen IncreaseMaxEnergy IncreaseMaxHealth
  Invulnerability ProtectingWard Frenzied Hastened Fortitude Reckless Flame Frigid Lifesteal Bloodfeast
  ImminentCritical Fury Sunderer Defiance Berserk ScornfulTaunt Tenacity Resilience Burning Bleeding Cursed Crippled
  Frozen Wet Ensnared Poisoned Parried PotionSickness Heatstroke Rooted Winded Concussion Staggered
  Polymorphed`.split(/\s+/);

const where = (holds) => [...BuffKind].filter(holds).map(String);
const { Frozen, Concussion, Rooted, ImminentCritical, Potion } = BuffKind;

test('the 42 kinds convert to and from index and name', () => {
  expect(BuffKind.size).toBe(42);
  expect(where(() => true)).toEqual(NAMES);
  for (const [index, name] of NAMES.entries()) {
    expect(BuffKind.fromIndex(index)).toBe(BuffKind[name]);
    expect(BuffKind.fromName(name)).toBe(BuffKind[name]);
    expect(BuffKind.indexOf(BuffKind[name])).toBe(index);
  }
  for (const index of [-1, 42, 0.5, 'length']) expect(BuffKind.fromIndex(index)).toBeUndefined();
  for (const name of ['wet', 'size', '__proto__']) expect(BuffKind.fromName(name)).toBeUndefined();
  expect(JSON.stringify([Frozen])).toBe('["Frozen"]');
});

test('classes and traits', () => {
  expect(where((kind) => kind.differentiate === 'simplePositive')).toEqual(NAMES.slice(0, 26));
  expect(where((kind) => kind.differentiate === 'simpleNegative')).toEqual(NAMES.slice(26, 41));
  expect(where((kind) => kind.differentiate === 'complex')).toEqual(['Polymorphed']);
  expect(where((kind) => kind.isBuff)).toEqual(NAMES.slice(0, 26));
  expect(where((kind) => kind.isSimple)).toEqual(NAMES.slice(0, 41));
  expect(where((kind) => kind.queues)).toEqual(['Saturation']);
  expect(where((kind) => kind.stacks)).toEqual(['Resilience', 'PotionSickness']);
  expect(where((kind) => kind.affectsSubsequentBuffs)).toEqual(['PotionSickness']);
});

test('effects are worked out for a strength', () => {
  expect(BuffKind.Crippled.effects({ strength: 0.5 })).toEqual([
    { type: 'stat', stat: 'moveSpeed', value: 0.5 },
    { type: 'pulse', pool: 'health', value: -2 },
  ]);
  expect(BuffKind.Wet.effects({ strength: 1 })).toContainEqual({ type: 'immunity', kind: 'Burning' });
  expect(where((kind) => kind.effects({ strength: 1 }).length === 0)).toEqual([]);
});

test('only ImminentCritical adds a category', () => {
  expect(where((kind) => kind.extendCategories().length > 0)).toEqual(['ImminentCritical']);
  expect(ImminentCritical.extendCategories(['magical'])).toEqual(['removeOnAttack', 'magical']);
});

test('Concussion and Frozen are crowd control', () => {
  const data = { strength: 0.7, duration: 10 };
  const resisted = (kind, crowdControlResistance) =>
    kind.modifyData(data, { crowdControlResistance }).duration;
  expect(where((kind) => kind.resilienceCcrStrength(data) !== undefined)).toEqual(['Frozen', 'Concussion']);
  expect([Concussion.resilienceCcrStrength(data), Frozen.resilienceCcrStrength(data)]).toEqual([0.3, 0.7]);
  expect(where((kind) => resisted(kind, 0.5) !== resisted(kind, 0))).toEqual(['Frozen', 'Concussion']);
  expect([resisted(Frozen, 0.5), resisted(Concussion, 1.5)]).toEqual([5, 0]);
  expect(Frozen.modifyData({ strength: 1 }, { crowdControlResistance: 1 }).duration).toBe(0);
});

test('item effect reduction scales a strength or a duration, and only for items', () => {
  const data = { strength: 8, duration: 10, source: 'item' };
  const reduced = (kind) => kind.applyItemEffectReduction(data, { itemEffect: 0.25 });
  expect(where((kind) => reduced(kind).strength !== 8)).toEqual(['Potion', 'Agility']);
  expect(where((kind) => reduced(kind).duration !== 10)).toEqual(['Resilience', 'Burning', 'Frozen']);
  expect([reduced(Potion).strength, reduced(Frozen).duration]).toEqual([2, 2.5]);
  expect(Potion.modifyData(data, { itemEffect: 0.25 })).toEqual({ ...data, strength: 2 });
  expect(Potion.applyItemEffectReduction({ strength: 8 }, { itemEffect: 0.25 })).toEqual({ strength: 8 });
});

test.each([
  [1, { sourceMass: 80, targetMass: 80 }, 10],
  [2, { sourceMass: 80, targetMass: 160 }, 10],
  [1, { sourceMass: 80, targetMass: 160 }, 5],
  [9, {}, 10],
  [1, { targetMass: 200 }, 2.5],
  [1, { sourceMass: 25 }, 5],
])('Rooted of strength %d with masses %j lasts %d of 10 s', (strength, masses, seconds) => {
  expect(Rooted.modifyData({ strength, duration: 10 }, masses).duration).toBe(seconds);
});

test('a definition is checked, copied and frozen', () => {
  const define = (effect, traits) => () =>
    defineBuffKind('Odd', { descriptor: 'complex', effects: [effect], ...traits });
  expectError(define({ type: 'glow' }), 'BAD_OPTION', '"Odd"', 'glow');
  expectError(define({ type: 'stat', stat: 'luck', value: 1 }), 'BAD_OPTION', 'luck');
  expectError(define({ type: 'pulse', pool: 'health' }), 'BAD_OPTION', 'value');
  expectError(
    define({ type: 'pulse', pool: 'health', value: { linear: Number.NaN } }),
    'BAD_OPTION',
    'linear',
  );
  expectError(define({ type: 'onDeath', gives: 'buff', value: 1 }), 'BAD_OPTION', 'kind');
  expectError(define({ type: 'body' }, { every: 0 }), 'BAD_OPTION', 'every');
  expectError(() => defineBuffKind('', {}), 'BAD_NAME');

  const value = { linear: 1 };
  const kind = define({ type: 'pulse', pool: 'energy', value })();
  value.linear = 9;
  expect(kind.effects({ strength: 2 })[0].value).toBe(2);
  expect(() => kind.spec.effects.pop()).toThrow(TypeError);
  expectError(() => BuffKind.with([kind, kind]), 'DUPLICATE_KIND', 'Odd');
  expectError(() => BuffKind.indexOf(kind), 'BAD_KIND', 'Odd');
});
