/**
 * The 42 built-in kinds. Their order gives their indices, so it never changes.
 *
 * `s` is the strength, and `n` is `s / (|s| + 0.5)`: a half at 0.5, two thirds at 1, and never 1.
 */
import type { Curve } from './curve.ts';
import type { BuffEffect, BuffKindSpec, PulseEffect } from './effects.ts';
import type { StatName } from './stats.ts';

type Traits = Omit<BuffKindSpec, 'descriptor' | 'effects'>;

const S: Curve = { linear: 1 };
const MINUS_S: Curve = { linear: -1 };
const ONE_PLUS_S: Curve = { base: 1, linear: 1 };
const N: Curve = { soft: 1 };
const ONE_MINUS_N: Curve = { base: 1, soft: -1 };

export const TABLE = {
  /** Heals `s` a second. */
  Regeneration: helps([pulse('health', S)], { every: 1 }),
  /** Food: heals `s` a second, one meal after another. */
  Saturation: helps([pulse('health', S)], { every: 3, overlap: 'queue' }),
  /** A drink: heals `s` a second. */
  Potion: helps([pulse('health', S)], { every: 0.1, itemScales: 'strength' }),
  /** For running away: faster, harmless, and twice as easy to hurt. */
  Agility: helps([stat('moveSpeed', ONE_PLUS_S), stat('damageReduction', -1), stat('attackDamage', 0)], {
    itemScales: 'strength',
  }),
  /** Heals the fraction `s` of maximum health a second. */
  CampfireHeal: helps([pulse('healthFraction', S)], { every: 2 }),
  /** Gives `s` energy a second. */
  EnergyRegen: helps([pulse('energy', S)], { every: 0.25 }),
  /** Room for `s / 10` more energy. */
  IncreaseMaxEnergy: helps([stat('extraEnergy', { linear: 0.1 })]),
  /** Room for `s` more health. */
  IncreaseMaxHealth: helps([stat('extraHealth', S)]),
  /** No attack lands. */
  Invulnerability: helps([stat('invulnerable', 1), stat('damageReduction', 1)]),
  /** Blocks the fraction `n` of damage. */
  ProtectingWard: helps([stat('damageReduction', N)]),
  /** Faster, and heals `10 s` a second. */
  Frenzied: helps([stat('moveSpeed', ONE_PLUS_S), pulse('health', { linear: 10 })], { every: 1 }),
  /** Faster on foot and in attack, but never precise. */
  Hastened: helps([stat('moveSpeed', ONE_PLUS_S), stat('attackSpeed', ONE_PLUS_S), stat('precision', 0)]),
  /** Steadier, and deals `s` percent more poise damage for each point of health lost. */
  Fortitude: helps([stat('poiseReduction', N), stat('poiseFromLostHealth', S)]),
  /** Deals more damage, and takes more. */
  Reckless: helps([stat('attackDamage', ONE_PLUS_S), stat('damageReduction', MINUS_S)]),
  /** At home in fire, and sets targets alight with the fraction `s` of the damage. */
  Flame: helps([
    immunity('Burning'),
    stat('lavaSpeed', ONE_PLUS_S),
    { type: 'onAttack', gives: 'buff', kind: 'Burning', to: 'other', value: S, perDamage: true },
  ]),
  /** Freezes targets. */
  Frigid: helps([{ type: 'onAttack', gives: 'buff', kind: 'Frozen', to: 'other', value: S }]),
  /** Heals by the fraction `s` of the damage dealt. */
  Lifesteal: helps([{ type: 'onAttack', gives: 'health', value: S, perDamage: true }]),
  /** The same, from targets that bleed. */
  Bloodfeast: helps([{ type: 'onAttack', gives: 'health', value: S, perDamage: true, against: 'Bleeding' }]),
  /** One attack with full precision. */
  ImminentCritical: helps([stat('precision', 1)], { categories: ['removeOnAttack'] }),
  /** `s` more combo for each hit that hurts. */
  Fury: helps([{ type: 'onAttack', gives: 'combo', value: { linear: 1, round: true }, needsDamage: true }]),
  /** Cuts through damage reduction, and earns more energy. */
  Sunderer: helps([stat('penetration', N), stat('energyReward', { base: 1, linear: 2 })]),
  /** Tough, steady and slow; each wound gives `5 s` combo. */
  Defiance: helps([
    stat('damageReduction', N),
    stat('poiseReduction', N),
    stat('moveSpeed', 0.5),
    { type: 'onDamage', gives: 'combo', value: { linear: 5, round: true } },
  ]),
  /** Reckless, and somewhat faster too. */
  Berserk: helps([
    stat('attackDamage', ONE_PLUS_S),
    stat('damageReduction', MINUS_S),
    stat('attackSpeed', { base: 1, soft: 1 / 2 }),
    stat('moveSpeed', { base: 1, soft: 1 / 4 }),
  ]),
  /** Steadier and earns more energy, but makes its killer Reckless. */
  ScornfulTaunt: helps([
    stat('poiseReduction', N),
    stat('energyReward', ONE_PLUS_S),
    { type: 'onDeath', gives: 'buff', kind: 'Reckless', to: 'other', value: S, lasts: 'duration' },
  ]),
  /** Tough and slowish; each wound gives `10 s` energy. */
  Tenacity: helps([
    stat('damageReduction', N),
    stat('moveSpeed', 0.7),
    { type: 'onDamage', gives: 'energy', value: { linear: 10 } },
  ]),
  /** Takes the fraction `s` off the duration of later crowd control. */
  Resilience: helps([stat('crowdControlResistance', S)], { overlap: 'stack', itemScales: 'duration' }),

  /** Loses `s` health a second, and cannot freeze. */
  Burning: harms([pulse('health', MINUS_S), immunity('Frozen')], { every: 0.25, itemScales: 'duration' }),
  /** Loses `s` health a second. */
  Bleeding: harms([pulse('health', MINUS_S)], { every: 0.5 }),
  /** Loses 1 health a second, and as much of its maximum until the fraction `s` of the base is gone. */
  Cursed: harms([pulse('health', -1), pulse('wither', 1), stat('witherLimit', S)], { every: 0.5 }),
  /** Limps, and loses `4 s` health a second. */
  Crippled: harms([stat('moveSpeed', ONE_MINUS_N), pulse('health', { linear: -4 })], { every: 0.5 }),
  /** Slow in attack, a little less so on foot, and safe from heatstroke. */
  Frozen: harms(
    [
      stat('attackSpeed', ONE_MINUS_N),
      stat('moveSpeed', { ...ONE_MINUS_N, power: 1 / 1.1 }),
      immunity('Heatstroke'),
    ],
    { resilience: S, itemScales: 'duration' },
  ),
  /** Slides, and cannot burn. */
  Wet: harms([stat('friction', ONE_MINUS_N), immunity('Burning')]),
  /** Slow on foot. */
  Ensnared: harms([stat('moveSpeed', ONE_MINUS_N)]),
  /** Loses `s` energy a second. */
  Poisoned: harms([pulse('energy', MINUS_S)], { every: 0.5 }),
  /** Attacks at half speed. */
  Parried: harms([stat('attackSpeed', 0.5)]),
  /** Each dose takes the fraction `s` off what items give. */
  PotionSickness: harms([stat('itemEffect', { base: 1, linear: -1, min: 0 })], { overlap: 'stack' }),
  /** Slower, and attacks earn less energy or even cost it. */
  Heatstroke: harms([
    stat('moveSpeed', { base: 1, soft: -1 / 2 }),
    stat('energyReward', { base: 1, soft: -3, min: -1 }),
  ]),
  /** Cannot walk. What is heavy breaks free sooner. */
  Rooted: harms([stat('moveSpeed', 0)], { limitedByMass: true }),
  /** Slower, and earns less energy. */
  Winded: harms([stat('moveSpeed', { ...ONE_MINUS_N, half: 1 }), stat('energyReward', ONE_MINUS_N)]),
  /** Cannot use auxiliary abilities. */
  Concussion: harms([stat('auxiliaryDisabled', 1)], { resilience: 0.3 }),
  /** Takes more poise damage. */
  Staggered: harms([stat('poiseReduction', MINUS_S)]),

  /** Wears the body that its data names. */
  Polymorphed: { descriptor: 'complex', effects: [{ type: 'body' }] } as BuffKindSpec,
} satisfies Record<string, BuffKindSpec>;

function helps(effects: readonly BuffEffect[], traits?: Traits): BuffKindSpec {
  return { descriptor: 'simplePositive', effects, ...traits };
}

function harms(effects: readonly BuffEffect[], traits?: Traits): BuffKindSpec {
  return { descriptor: 'simpleNegative', effects, ...traits };
}

function stat(name: StatName, value: Curve | number): BuffEffect {
  return { type: 'stat', stat: name, value };
}

function pulse(pool: PulseEffect<Curve>['pool'], value: Curve | number): BuffEffect {
  return { type: 'pulse', pool, value };
}

function immunity(kind: string): BuffEffect {
  return { type: 'immunity', kind };
}
