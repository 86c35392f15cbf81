/**
 * On-attack, on-damage and on-death effects. Hot path.
 *
 * Effects are first collected and then fired, since firing changes the lists that hold them. What they give sets off
 * nothing but deaths, which wait in `vitals.dying`; so no chain of effects can run for ever.
 */

import { withRoom } from '../../../core/memory/grow.ts';
import { type Entity, slotOf } from '../../ecs/entity-table.ts';
import type { Roster } from './roster.ts';
import type { Trigger } from './rules.ts';
import { type BuffSlab, Float, State } from './slab.ts';
import type { Vitals } from './vitals.ts';

/** Offsets in `figures` from a collected effect. */
const enum Figure {
  Owner,
  Receiver,
  Value,
  Duration,
  PerEffect,
}

export class Triggers {
  /** The health that the hit being resolved took. */
  damage: number = 0.5;
  /** How many buffs found no room. */
  droppedCount: number = 0;
  private readonly slab: BuffSlab;
  private readonly vitals: Vitals;
  private readonly roster: Roster;
  private readonly collected: Trigger[] = [];
  private figures: Float64Array = new Float64Array(16 * Figure.PerEffect);
  private count: number = 0;

  /** Cold path. */
  constructor(slab: BuffSlab, vitals: Vitals, roster: Roster) {
    this.slab = slab;
    this.vitals = vitals;
    this.roster = roster;
  }

  /** Collects the effects of one type on the bearer in `slot`. `other` is a slot too, or 0. */
  collect(type: Trigger['type'], slot: number, other: number): void {
    const { slab } = this;
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
      if (slab.stateOf(row) !== State.Acting) continue;
      const { triggers } = slab.rules[slab.kindOf(row)];
      for (let at = 0; at < triggers.length; at++) {
        const trigger = triggers[at];
        if (trigger.type !== type || (trigger.needsDamage && this.damage === 0)) continue;
        if (trigger.against >= 0 && !slab.has(other, trigger.against)) continue;
        const receiver = trigger.goesToOther ? other : slot;
        if (receiver !== 0) this.note(trigger, row, slot, receiver);
      }
    }
  }

  /** Fires what was collected, in that order. */
  fire(): void {
    const { vitals, figures } = this;
    for (let index = 0; index < this.count; index++) {
      const { gives, kind } = this.collected[index];
      const at = index * Figure.PerEffect;
      const owner = vitals.entityAt(figures[at + Figure.Owner] | 0);
      const slot = figures[at + Figure.Receiver] | 0;
      const value = figures[at + Figure.Value];
      if (vitals.isDead(slot)) continue;
      if (gives === 'combo') vitals.bearer.combo[slot] = Math.max(vitals.bearer.combo[slot] + value, 0);
      else if (gives === 'buff') {
        const { draft } = this.roster;
        draft.derive(owner);
        draft.strength = value;
        draft.duration = figures[at + Figure.Duration];
        if (this.roster.add(slot, kind) === 'full') this.droppedCount++;
      } else {
        if (gives === 'health') vitals.healthChange = value;
        else vitals.energyChange = value;
        vitals.culprit = owner;
        vitals.commit(slot);
      }
    }
    this.count = 0;
  }

  /** Resolves the deaths that wait, and those that they cause. It calls the hooks of `Dead`, so it comes last. */
  bury(): void {
    const { vitals } = this;
    this.damage = 0;
    for (let index = 0; index < vitals.dyingCount; index++) {
      const slot = vitals.dying[index];
      const killer = vitals.killers[slot] as Entity;
      this.collect('onDeath', slot, vitals.bearers.has(killer) ? slotOf(killer) : 0);
      this.roster.strip(slot);
      this.fire();
    }
    if (vitals.dyingCount !== 0) vitals.announceDeaths();
  }

  private note(trigger: Trigger, row: number, owner: number, receiver: number): void {
    const { floats } = this.slab;
    const { formula } = trigger;
    const at = this.count * Figure.PerEffect;
    if (at + Figure.PerEffect > this.figures.length)
      this.figures = withRoom(this.figures, at + Figure.PerEffect);
    const { figures } = this;
    formula.strength = floats[row + Float.Strength];
    formula.evaluate();
    figures[at + Figure.Owner] = owner;
    figures[at + Figure.Receiver] = receiver;
    figures[at + Figure.Value] = trigger.perDamage ? formula.result * this.damage : formula.result;
    figures[at + Figure.Duration] =
      floats[row + (trigger.lastsAsLong ? Float.Duration : Float.SecondaryDuration)];
    this.collected[this.count++] = trigger;
  }
}
