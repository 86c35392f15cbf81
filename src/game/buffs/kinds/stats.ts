/** The stats that buffs derive: what each is without buffs, and how the figures of several buffs combine. */

export const enum Combine {
  Product,
  Sum,
  /** The highest positive figure plus every negative one, up to 1. */
  Reduction,
  /** Each figure takes its share of what the others leave. */
  Share,
  Highest,
  /** The lowest figure, or -1 if there is none. */
  Override,
}

const RULES = {
  moveSpeed: Combine.Product,
  lavaSpeed: Combine.Product,
  attackSpeed: Combine.Product,
  friction: Combine.Product,
  attackDamage: Combine.Product,
  energyReward: Combine.Product,
  itemEffect: Combine.Product,
  damageReduction: Combine.Reduction,
  poiseReduction: Combine.Reduction,
  penetration: Combine.Share,
  precision: Combine.Override,
  poiseFromLostHealth: Combine.Sum,
  crowdControlResistance: Combine.Sum,
  extraHealth: Combine.Sum,
  extraEnergy: Combine.Sum,
  witherLimit: Combine.Highest,
  invulnerable: Combine.Highest,
  auxiliaryDisabled: Combine.Highest,
} as const;

/** A field of `Stats` that a `stat` effect can set. */
export type StatName = keyof typeof RULES;

export const STAT_NAMES: readonly StatName[] = Object.keys(RULES) as StatName[];

/** By the index of a stat's name. */
export const STAT_RULES: readonly Combine[] = Object.values(RULES);

/** What a stat is while no buff sets it. */
export function neutralOf(rule: Combine): number {
  if (rule === Combine.Product) return 1;
  return rule === Combine.Override ? -1 : 0;
}
