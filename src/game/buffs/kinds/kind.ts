/** A kind of buff. It is immutable, and serves any number of worlds. Cold path, but for the internal methods. */
import { printAs } from '../../../core/inspect.ts';
import { checkName } from '../../../core/world/keys.ts';
import { checkOptions } from '../../../core/world/options.ts';
import { checkSpec, FINITE, POSITIVE } from './check-spec.ts';
import { type Curve, Formula } from './curve.ts';
import { type BuffContext, type BuffData, bitsOf, categoriesOf, Default, Draft } from './draft.ts';
import type { BuffCategory, BuffDescriptor, BuffEffect, BuffKindSpec } from './effects.ts';

/** One of the 42 in `BuffKind`, or a game's own from `defineBuffKind`. */
export class Kind {
  /** What snapshots and other kinds know it by. */
  readonly name: string;
  /** Its definition. */
  readonly spec: BuffKindSpec;
  private readonly isCrowdControl: boolean;
  private readonly isLimitedByMass: boolean;
  private readonly itemScales: BuffKindSpec['itemScales'];

  /** @internal */
  constructor(name: string, spec: BuffKindSpec) {
    this.name = checkName(name, 'buff kind');
    this.spec = checkSpec(name, spec);
    this.isCrowdControl = spec.resilience !== undefined;
    this.isLimitedByMass = spec.limitedByMass === true;
    this.itemScales = spec.itemScales;
    Object.freeze(this);
  }

  /** Whether it helps, harms or is complex. */
  get differentiate(): BuffDescriptor {
    return this.spec.descriptor;
  }

  /** Whether it is simple and helps. */
  get isBuff(): boolean {
    return this.spec.descriptor === 'simplePositive';
  }

  /** Whether a strength and a duration describe it. */
  get isSimple(): boolean {
    return this.spec.descriptor !== 'complex';
  }

  /** Whether one instance acts while the others wait with their duration intact. */
  get queues(): boolean {
    return this.spec.overlap === 'queue';
  }

  /** Whether all instances act, not only the strongest. */
  get stacks(): boolean {
    return this.spec.overlap === 'stack';
  }

  /** Whether it weakens the buffs that items give after it. */
  get affectsSubsequentBuffs(): boolean {
    return this.spec.effects.some(
      (effect: BuffEffect) => effect.type === 'stat' && effect.stat === 'itemEffect',
    );
  }

  /** What a buff with this data does, with each curve worked out. */
  effects(data: BuffData): BuffEffect<number>[] {
    const { strength } = draftOf(data, {});
    return this.spec.effects.map(
      (effect: BuffEffect): BuffEffect<number> =>
        'value' in effect ? { ...effect, value: figureOf(effect.value, strength) } : effect,
    );
  }

  /** The given categories and those that this kind adds, each once. */
  extendCategories(categories: readonly BuffCategory[] = []): BuffCategory[] {
    return categoriesOf(bitsOf(categories) | bitsOf(this.spec.categories ?? []));
  }

  /** The data as a target would get it, after mass, crowd-control resistance and item effect reduction. */
  modifyData(data: BuffData, context: BuffContext = {}): BuffData {
    const draft = draftOf(data, context);
    this.modify(draft);
    return withDraft(data, draft);
  }

  /** The strength of the Resilience that comes with this buff, if any does. */
  resilienceCcrStrength(data: BuffData): number | undefined {
    const { strength } = draftOf(data, {});
    return this.spec.resilience === undefined ? undefined : figureOf(this.spec.resilience, strength);
  }

  /** The data after item effect reduction alone, which applies only if its `source` is `'item'`. */
  applyItemEffectReduction(data: BuffData, context: BuffContext = {}): BuffData {
    const draft = draftOf(data, context);
    this.reduce(draft);
    return withDraft(data, draft);
  }

  /** Its name. */
  toString(): string {
    return this.name;
  }

  /** Its name. */
  toJSON(): string {
    return this.name;
  }

  /** @internal Hot path. */
  modify(draft: Draft): void {
    let factor = 1;
    if (this.isLimitedByMass)
      factor = Math.min(Math.max((draft.strength * draft.sourceMass) / draft.targetMass, 0), 1);
    if (this.isCrowdControl) factor *= Math.max(1 - draft.resistance, 0);
    // No time at all, also of an endless buff, whose product would be NaN.
    draft.duration = factor > 0 ? draft.duration * factor : 0;
    this.reduce(draft);
  }

  private reduce(draft: Draft): void {
    if (!draft.isFromItem) return;
    if (this.itemScales === 'strength') draft.strength *= draft.itemEffect;
    if (this.itemScales === 'duration')
      draft.duration = draft.itemEffect > 0 ? draft.duration * draft.itemEffect : 0;
  }
}

printAs('BuffKind', Kind.prototype, ({ name }: Kind): object => ({ name }));

/** Defines a game's own kind. List it in the option `kinds` of `buffsPlugin`. */
export function defineBuffKind(name: string, spec: BuffKindSpec): Kind {
  return new Kind(name, spec);
}

function figureOf(curve: Curve | number, strength: number): number {
  const formula = new Formula(curve);
  formula.strength = strength;
  formula.evaluate();
  return formula.result;
}

function draftOf(data: BuffData, context: BuffContext): Draft {
  const masses = { sourceMass: POSITIVE, targetMass: POSITIVE };
  checkOptions('buff context', context, { ...masses, crowdControlResistance: FINITE, itemEffect: FINITE });
  const draft = new Draft();
  draft.read(data);
  draft.sourceMass = context.sourceMass ?? Default.Mass;
  draft.targetMass = context.targetMass ?? Default.Mass;
  draft.resistance = context.crowdControlResistance ?? 0;
  draft.itemEffect = context.itemEffect ?? 1;
  return draft;
}

function withDraft(data: BuffData, { strength, duration }: Draft): BuffData {
  return duration === Number.POSITIVE_INFINITY ? { ...data, strength } : { ...data, strength, duration };
}
