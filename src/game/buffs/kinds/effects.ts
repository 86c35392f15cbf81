/** What a kind of buff can do, as data. `Value` is a curve in a kind's definition, and a number from `effects()`. */
import type { Curve } from './curve.ts';
import type { StatName } from './stats.ts';

/** Contributes to a field of `Stats`. */
export interface StatEffect<Value> {
  readonly type: 'stat';
  readonly stat: StatName;
  readonly value: Value;
}

export const POOLS = ['health', 'healthFraction', 'energy', 'wither'] as const;

/** Changes a pool by `value` a second. `healthFraction` counts in maximum healths; `wither` lowers that maximum. */
export interface PulseEffect<Value> {
  readonly type: 'pulse';
  readonly pool: (typeof POOLS)[number];
  readonly value: Value;
}

/** Removes and refuses buffs of the kind with this name. */
export interface ImmunityEffect {
  readonly type: 'immunity';
  readonly kind: string;
}

/** `cleanse` is immunity to every other kind that is not `isBuff`. `body` shows the buff's body in `Stats`. */
export interface PlainEffect {
  readonly type: 'cleanse' | 'body';
}

/** Gives something when the bearer attacks, is damaged or dies. */
export interface TriggerEffect<Value> {
  readonly type: 'onAttack' | 'onDamage' | 'onDeath';
  readonly gives: 'health' | 'energy' | 'combo' | 'buff';
  /** `other` is the target, the attacker or the killer. Default: `self`. */
  readonly to?: 'self' | 'other';
  /** The amount, or the strength of the buff. */
  readonly value: Value;
  /** Multiplies `value` by the health that the hit took. */
  readonly perDamage?: boolean;
  /** Fires only if the hit took health, which `perDamage` implies. */
  readonly needsDamage?: boolean;
  /** Fires only if the other has a buff of the kind with this name. */
  readonly against?: string;
  /** The name of the kind that it gives. */
  readonly kind?: string;
  /** Which duration of this buff the given one gets. Default: `secondaryDuration`. */
  readonly lasts?: 'duration' | 'secondaryDuration';
}

/** One thing that a kind does. */
export type BuffEffect<Value = Curve | number> =
  StatEffect<Value> | PulseEffect<Value> | TriggerEffect<Value> | ImmunityEffect | PlainEffect;

/** Whether a kind helps, harms, or takes more than a strength to describe. */
export type BuffDescriptor = 'simplePositive' | 'simpleNegative' | 'complex';

/** Stored as bits in this order, so add only at the end. */
export const CATEGORIES = [
  'removeOnAttack',
  'persistOnDeath',
  'natural',
  'physical',
  'magical',
  'divine',
] as const;

export const enum CategoryBit {
  RemoveOnAttack = 1,
  PersistOnDeath = 2,
}

/** A label on one buff. The first two act by themselves; any serves `removeCategory`. */
export type BuffCategory = (typeof CATEGORIES)[number];

/** The definition of a kind. */
export interface BuffKindSpec {
  readonly descriptor: BuffDescriptor;
  readonly effects: readonly BuffEffect[];
  /** Seconds from one pulse to the next. Default: 1. */
  readonly every?: number;
  /** Of several instances: only the strongest acts (the default), all act, or the others wait their turn. */
  readonly overlap?: 'strongest' | 'stack' | 'queue';
  /** Categories that every instance gets. */
  readonly categories?: readonly BuffCategory[];
  /** Makes it crowd control: resistance shortens it, and it grants Resilience of this strength. */
  readonly resilience?: Curve | number;
  /** What the bearer's `itemEffect` scales when the source is an item. */
  readonly itemScales?: 'strength' | 'duration';
  /** Shortens it on a target that is heavier than its strength times the source's mass. */
  readonly limitedByMass?: boolean;
}
