/** The kinds of one world in the form that hot paths read: one shape for all, and indices for names. Cold path. */
import { show, UsageError } from '../../../core/errors.ts';
import { Formula } from '../kinds/curve.ts';
import { bitsOf } from '../kinds/draft.ts';
import { type BuffEffect, POOLS, type TriggerEffect } from '../kinds/effects.ts';
import type { Kind } from '../kinds/kind.ts';
import type { BuffKinds } from '../kinds/kinds.ts';
import { STAT_NAMES } from '../kinds/stats.ts';

/** A figure for the stat or pool with this index. */
export interface Term {
  readonly index: number;
  readonly formula: Formula;
}

/** `kind` and `against` are indices, or -1. */
export interface Trigger {
  readonly type: TriggerEffect<never>['type'];
  readonly gives: TriggerEffect<never>['gives'];
  readonly formula: Formula;
  readonly goesToOther: boolean;
  readonly perDamage: boolean;
  readonly needsDamage: boolean;
  readonly lastsAsLong: boolean;
  readonly kind: number;
  readonly against: number;
}

export class KindRules {
  readonly kind: Kind;
  readonly stacks: boolean;
  readonly queues: boolean;
  readonly every: number;
  readonly categories: number;
  readonly resilience: Formula | undefined;
  readonly stats: Term[] = [];
  readonly pulses: Term[] = [];
  readonly triggers: Trigger[] = [];
  /** 1 at the index of each kind that this one keeps away. */
  blocks: Uint8Array | undefined = undefined;
  changesBody: boolean = false;

  constructor(kind: Kind, kinds: BuffKinds) {
    const { every = 1, categories = [], resilience, effects } = kind.spec;
    this.kind = kind;
    this.stacks = kind.stacks;
    this.queues = kind.queues;
    this.every = every;
    this.categories = bitsOf(categories);
    this.resilience = resilience === undefined ? undefined : new Formula(resilience);
    for (const effect of effects) this.add(effect, kinds);
  }

  private add(effect: BuffEffect, kinds: BuffKinds): void {
    switch (effect.type) {
      case 'stat':
        this.stats.push({ index: STAT_NAMES.indexOf(effect.stat), formula: new Formula(effect.value) });
        break;
      case 'pulse':
        this.pulses.push({ index: POOLS.indexOf(effect.pool), formula: new Formula(effect.value) });
        break;
      case 'immunity':
        this.block(this.find(effect.kind, kinds), kinds);
        break;
      case 'cleanse':
        for (const other of kinds)
          if (!other.isBuff && other !== this.kind) this.block(kinds.indexOf(other), kinds);
        break;
      case 'body':
        this.changesBody = true;
        break;
      default:
        this.triggers.push({
          type: effect.type,
          gives: effect.gives,
          formula: new Formula(effect.value),
          goesToOther: effect.to === 'other',
          perDamage: effect.perDamage === true,
          needsDamage: effect.perDamage === true || effect.needsDamage === true,
          lastsAsLong: effect.lasts === 'duration',
          kind: this.find(effect.kind, kinds),
          against: this.find(effect.against, kinds),
        });
    }
  }

  private block(index: number, kinds: BuffKinds): void {
    this.blocks ??= new Uint8Array(kinds.size);
    this.blocks[index] = 1;
  }

  private find(name: string | undefined, kinds: BuffKinds): number {
    if (name === undefined) return -1;
    const kind = kinds.fromName(name);
    if (kind !== undefined) return kinds.indexOf(kind);
    throw new UsageError(
      'BAD_KIND',
      `The buff kind ${show(this.kind.name)} names the unknown kind ${show(name)}. List that in the option kinds too.`,
    );
  }
}
