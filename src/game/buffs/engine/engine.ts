/** The parts that run one world's buffs, wired together. Cold path. */
import type { Ecs } from '../../ecs/ecs.ts';
import { Combat } from './combat.ts';
import { Roster } from './roster.ts';
import type { KindRules } from './rules.ts';
import { BuffSlab } from './slab.ts';
import { Timeline } from './timeline.ts';
import { Triggers } from './triggers.ts';
import { Vitals } from './vitals.ts';

const BUFFS_PER_ENTITY: number = 8;

/** Keeps every offset in the slab a small integer. */
export const MAX_BUFFS: number = 16_000_000;

export class Engine {
  readonly slab: BuffSlab;
  readonly vitals: Vitals;
  readonly timeline: Timeline;
  readonly roster: Roster;
  readonly triggers: Triggers;
  readonly combat: Combat;

  constructor(ecs: Ecs, rules: readonly KindRules[], capacity: number = ecs.capacity * BUFFS_PER_ENTITY) {
    this.slab = new BuffSlab(capacity, ecs.table.slotCount, rules);
    this.vitals = new Vitals(ecs);
    this.timeline = new Timeline(this.slab, this.vitals);
    this.roster = new Roster(this.slab, this.vitals, this.timeline);
    this.triggers = new Triggers(this.slab, this.vitals, this.roster);
    this.combat = new Combat(this.vitals, this.roster, this.triggers);
  }
}
