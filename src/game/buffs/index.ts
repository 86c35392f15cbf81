/** Buffs and debuffs for entities, with the health, energy and hits that they act on. It imports nothing from outside. */
export { type Adjustment, type BearerOptions, Buffs } from './buffs.ts';
export { ActiveBuffs, Bearer, Dead, Energy, Health, Stats } from './components.ts';
export type { Hit, HitResult } from './engine/combat.ts';
export type { ApplyOutcome } from './engine/roster.ts';
export type { BuffInfo } from './inspect.ts';
export type { Curve } from './kinds/curve.ts';
export type { BuffContext, BuffData } from './kinds/draft.ts';
export type { BuffCategory, BuffDescriptor, BuffEffect, BuffKindSpec } from './kinds/effects.ts';
export { defineBuffKind } from './kinds/kind.ts';
export { BuffKind, type BuffKinds } from './kinds/kinds.ts';
export type { StatName } from './kinds/stats.ts';
export { type BuffsOptions, buffsPlugin } from './plugin.ts';
