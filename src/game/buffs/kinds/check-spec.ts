/** Checks the definition of a kind, and makes a frozen copy of it. Cold path. */
import { show, UsageError } from '../../../core/errors.ts';
import { BOOLEAN, checkOptions, type Rule } from '../../../core/world/options.ts';
import type { Curve } from './curve.ts';
import { type BuffEffect, type BuffKindSpec, CATEGORIES, POOLS } from './effects.ts';
import { STAT_NAMES } from './stats.ts';

type Rules = Record<string, Rule>;

/** The rule for an amount that cannot be 0. */
export const POSITIVE: Rule = [
  'a finite number above 0',
  (value: unknown): boolean => Number.isFinite(value) && (value as number) > 0,
];
/** The rule for any real number. */
export const FINITE: Rule = ['a finite number', Number.isFinite];
const NAME: Rule = ['the name of a kind', (value: unknown): boolean => typeof value === 'string'];
const CURVE: Rule = [
  'a finite number or a curve such as { linear: 1 }',
  (value: unknown): boolean => Number.isFinite(value) || (typeof value === 'object' && value !== null),
];

const TRIGGER: Rules = {
  gives: oneOf('health', 'energy', 'combo', 'buff'),
  to: oneOf('self', 'other'),
  value: CURVE,
  perDamage: BOOLEAN,
  needsDamage: BOOLEAN,
  against: NAME,
  kind: NAME,
  lasts: oneOf('duration', 'secondaryDuration'),
};

const EFFECTS: Record<BuffEffect['type'], Rules> = {
  stat: { stat: oneOf(...STAT_NAMES), value: CURVE },
  pulse: { pool: oneOf(...POOLS), value: CURVE },
  immunity: { kind: NAME },
  cleanse: {},
  body: {},
  onAttack: TRIGGER,
  onDamage: TRIGGER,
  onDeath: TRIGGER,
};

export function checkSpec(name: string, spec: BuffKindSpec): BuffKindSpec {
  const owner = `buff kind (${show(name)})`;
  const copy = checkOptions(owner, spec, {
    descriptor: oneOf('simplePositive', 'simpleNegative', 'complex'),
    effects: ['a list of effects', Array.isArray],
    every: ['0.001 seconds or more', (value: unknown): boolean => FINITE[1](value) && Number(value) >= 0.001],
    overlap: oneOf('strongest', 'stack', 'queue'),
    categories: [
      `a list of ${CATEGORIES.join(', ')}`,
      (value: unknown): boolean => Array.isArray(value) && value.every(oneOf(...CATEGORIES)[1]),
    ],
    resilience: CURVE,
    itemScales: oneOf('strength', 'duration'),
    limitedByMass: BOOLEAN,
  });
  demand(owner, copy, ['descriptor', 'effects']);
  return Object.freeze({
    ...copy,
    effects: Object.freeze(Array.from(copy.effects, (effect: BuffEffect) => checkEffect(owner, effect))),
    categories: Object.freeze([...(copy.categories ?? [])]),
    ...(copy.resilience !== undefined && { resilience: checkCurve(copy.resilience) }),
  });
}

function checkEffect(kind: string, effect: BuffEffect): BuffEffect {
  const type = oneOf(...Object.keys(EFFECTS));
  if (!type[1](effect?.type)) {
    throw new UsageError(
      'BAD_OPTION',
      `The type of an effect of a ${kind} is ${type[0]}, not ${show(effect?.type)}.`,
    );
  }
  const rules = EFFECTS[effect.type];
  const owner = `${effect.type} effect of a ${kind}`;
  const copy = checkOptions(owner, effect, { type, ...rules });
  demand(owner, copy, rules === TRIGGER ? ['gives', 'value'] : Object.keys(rules));
  if ('gives' in copy && copy.gives === 'buff') demand(owner, copy, ['kind']);
  return Object.freeze('value' in copy ? { ...copy, value: checkCurve(copy.value) } : copy);
}

function checkCurve(curve: Curve | number): Curve | number {
  if (typeof curve === 'number') return curve;
  const terms = { base: FINITE, linear: FINITE, soft: FINITE, min: FINITE };
  return Object.freeze(
    checkOptions('curve', curve, { ...terms, half: POSITIVE, power: POSITIVE, round: BOOLEAN }),
  );
}

function demand(owner: string, options: object, names: readonly string[]): void {
  const missing = names.find((name: string): boolean => Reflect.get(options, name) === undefined);
  if (missing !== undefined) throw new UsageError('BAD_OPTION', `A ${owner} needs the option ${missing}.`);
}

function oneOf(...choices: readonly string[]): Rule {
  return [`one of ${choices.join(', ')}`, (value: unknown): boolean => choices.includes(value as string)];
}
