/**
 * Starts, pulses, queues and ends buffs. Hot path.
 *
 * A tick takes each bearer through the exact instants at which its buffs start, pulse and end, so neither totals nor
 * deaths depend on the step. Invariants: an acting buff has paid its rate times the time up to `Paid`, and pays the
 * rest when it stops acting. After any change to a bearer's list, `settle` runs.
 */
import { Bits, lowestBit } from '../../ecs/bit-set.ts';
import { StatDeriver } from './derive.ts';
import { Display } from './display.ts';
import { type BuffSlab, Float, Int, State } from './slab.ts';
import { Moment, Time } from './time.ts';
import type { Vitals } from './vitals.ts';

const enum Limit {
  /** Past so many instants of one bearer in one tick, its pulses are summed, so that any step ends soon. */
  Instants = 4096,
}

export class Timeline {
  readonly moment: Moment = new Moment();
  readonly deriver: StatDeriver;
  private readonly slab: BuffSlab;
  private readonly vitals: Vitals;
  private readonly display: Display;
  /** By slot: when a buff next starts or ends, and the earlier of that and the next pulse. */
  private readonly nextChange: Float64Array;
  private readonly nextEvent: Float64Array;
  private readonly firstPulsing: Int32Array;
  /** By kind: the row that is to act. All 0 between calls. */
  private readonly strongest: Int32Array;
  /** The seconds that `pay` pays for. */
  private span: number = 0.5;

  /** Cold path. */
  constructor(slab: BuffSlab, vitals: Vitals) {
    this.slab = slab;
    this.vitals = vitals;
    this.deriver = new StatDeriver(slab, vitals.stats);
    this.display = new Display(vitals.ecs, slab, this.moment);
    this.nextChange = new Float64Array(slab.first.length);
    this.nextEvent = new Float64Array(slab.first.length);
    this.firstPulsing = new Int32Array(slab.first.length);
    this.strongest = new Int32Array(slab.rules.length);
  }

  /** Brings every bearer that has buffs up to `now`, in the order of their slots. */
  run(): void {
    const { display } = this;
    const { occupied } = this.slab;
    for (let word = occupied.nextWord(0); word !== Bits.End; word = occupied.nextWord(word + 1)) {
      const present = occupied.words[word];
      for (let bits = this.dueAmong(word, present); bits !== 0; bits &= bits - 1) {
        this.catchUp((word << Bits.Shift) | lowestBit(bits));
      }
      for (let bits = present & display.members.words[word]; bits !== 0; bits &= bits - 1) {
        display.update((word << Bits.Shift) | lowestBit(bits));
      }
    }
  }

  /** Brings one bearer up to `now`, or up to its death, whose effects need the buffs of that instant. */
  catchUp(slot: number): void {
    const { moment, vitals, nextChange, nextEvent } = this;
    const { dyingCount } = vitals;
    const horizon = moment.now + Time.Slack;
    for (let count = 0; nextEvent[slot] <= horizon && vitals.dyingCount === dyingCount; count++) {
      const sums = count >= Limit.Instants;
      const goal = sums ? moment.now : nextEvent[slot];
      const changes = nextChange[slot] <= goal + Time.Slack;
      moment.at = changes ? nextChange[slot] : goal;
      this.pulse(slot);
      if (changes && vitals.dyingCount === dyingCount) this.turn(slot);
      else if (sums) break;
    }
    moment.at = moment.now;
  }

  /** Starts a delayed buff, unless its bearer is immune, and ends those that it keeps away. Returns the next row. */
  start(slot: number, row: number): number {
    const { slab } = this;
    if (slab.isImmune(slot, slab.kindOf(row))) return slab.release(slot, row);
    const { blocks, queues } = slab.rules[slab.kindOf(row)];
    for (let other = slab.first[slot]; blocks !== undefined && other !== 0; ) {
      const isBlocked = blocks[slab.kindOf(other)] !== 0 && slab.stateOf(other) !== State.Delayed;
      other = isBlocked ? this.end(slot, other) : slab.next(other);
    }
    slab.setState(row, queues ? State.Queued : State.Outdone);
    slab.floats[row + Float.Until] = queues
      ? Number.POSITIVE_INFINITY
      : this.moment.at + slab.floats[row + Float.Left];
    return slab.next(row);
  }

  /** Ends a buff. Returns the next row. */
  end(slot: number, row: number): number {
    if (this.slab.stateOf(row) === State.Acting) this.payRest(slot, row);
    return this.slab.release(slot, row);
  }

  /** Decides which buffs act, and brings all that follows from them up to date. */
  settle(slot: number): void {
    this.elect(slot);
    this.vitals.commit(slot);
    if (this.reflect(slot)) this.vitals.resize(slot);
    this.schedule(slot);
  }

  /** Shows a bearer's buffs in its components, and tells whether its maximums may have changed. */
  reflect(slot: number): boolean {
    this.display.update(slot);
    return this.deriver.derive(slot);
  }

  /** Notes when the bearer next needs work, and which of its buffs pulse. */
  schedule(slot: number): void {
    const { slab, firstPulsing } = this;
    const { floats, ints } = slab;
    let change = Number.POSITIVE_INFINITY;
    let pulse = Number.POSITIVE_INFINITY;
    let pulsing = 0;
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
      change = Math.min(change, floats[row + Float.Until]);
      const { pulses, every } = slab.rules[slab.kindOf(row)];
      if (pulses.length === 0 || slab.stateOf(row) !== State.Acting) continue;
      pulse = Math.min(pulse, floats[row + Float.Paid] + every);
      ints[2 * row + Int.NextPulsing] = pulsing;
      pulsing = row;
    }
    firstPulsing[slot] = pulsing;
    this.nextChange[slot] = change;
    this.nextEvent[slot] = Math.min(change, pulse);
  }

  /** Those of 32 slots that need work. A loop without calls, since most need none. */
  private dueAmong(word: number, present: number): number {
    const { nextEvent } = this;
    const horizon = this.moment.now + Time.Slack;
    const start = word << Bits.Shift;
    const end = Bits.PerWord - Math.clz32(present);
    let due = 0;
    for (let bit = lowestBit(present); bit < end; bit++)
      due |= Number(nextEvent[start + bit] <= horizon) << bit;
    return due & present;
  }

  /** Pays the whole pulses that are due, however many, as one sum. */
  private pulse(slot: number): void {
    const { slab } = this;
    const { floats, ints } = slab;
    const horizon = this.moment.at + Time.Slack;
    let next = this.nextChange[slot];
    for (let row = this.firstPulsing[slot]; row !== 0; row = ints[2 * row + Int.NextPulsing]) {
      const { every } = slab.rules[slab.kindOf(row)];
      const paid = floats[row + Float.Paid];
      if (paid + every <= horizon) {
        this.span = Math.max(Math.floor((horizon - paid) / every), 1) * every;
        floats[row + Float.Paid] = paid + this.span;
        this.pay(slot, row);
      }
      next = Math.min(next, floats[row + Float.Paid] + every);
    }
    this.nextEvent[slot] = next;
    this.vitals.commit(slot);
  }

  /** Ends and then starts the buffs whose instant this is. */
  private turn(slot: number): void {
    const { slab } = this;
    const { floats } = slab;
    const horizon = this.moment.at + Time.Slack;
    for (let row = slab.first[slot]; row !== 0; ) {
      const isOver = floats[row + Float.Until] <= horizon && slab.stateOf(row) !== State.Delayed;
      row = isOver ? this.end(slot, row) : slab.next(row);
    }
    for (let row = slab.first[slot]; row !== 0; ) {
      row = floats[row + Float.Until] <= horizon ? this.start(slot, row) : slab.next(row);
    }
    this.settle(slot);
  }

  /** Of each kind the strongest acts, and of equals the oldest; of a kind that stacks, all do. */
  private elect(slot: number): void {
    const { slab, strongest } = this;
    const { floats } = slab;
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
      if (slab.stateOf(row) === State.Delayed) continue;
      const rival = strongest[slab.kindOf(row)];
      if (rival === 0 || floats[row + Float.Strength] > floats[rival + Float.Strength])
        strongest[slab.kindOf(row)] = row;
    }
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
      const state = slab.stateOf(row);
      if (state === State.Delayed) continue;
      const kind = slab.kindOf(row);
      const acts = strongest[kind] === row || slab.rules[kind].stacks;
      if (strongest[kind] === row) strongest[kind] = 0;
      if (acts && state !== State.Acting) this.promote(row);
      else if (!acts && state === State.Acting) this.demote(slot, row);
    }
  }

  private promote(row: number): void {
    const { slab, moment } = this;
    const { floats } = slab;
    if (slab.stateOf(row) === State.Queued) floats[row + Float.Until] = moment.at + floats[row + Float.Left];
    floats[row + Float.Paid] = moment.at;
    slab.setState(row, State.Acting);
  }

  private demote(slot: number, row: number): void {
    const { slab } = this;
    const { floats } = slab;
    const { queues } = slab.rules[slab.kindOf(row)];
    this.payRest(slot, row);
    slab.setState(row, queues ? State.Queued : State.Outdone);
    if (!queues) return;
    floats[row + Float.Left] = Math.max(floats[row + Float.Until] - this.moment.at, 0);
    floats[row + Float.Until] = Number.POSITIVE_INFINITY;
  }

  private payRest(slot: number, row: number): void {
    this.span = this.moment.at - this.slab.floats[row + Float.Paid];
    if (this.span > 0) this.pay(slot, row);
  }

  private pay(slot: number, row: number): void {
    const { vitals, span } = this;
    const { floats, ints } = this.slab;
    const rate =
      floats[row + Float.HealthRate] + floats[row + Float.FractionRate] * vitals.health.maximum[slot];
    const change = rate * span;
    vitals.healthChange += change;
    vitals.energyChange += floats[row + Float.EnergyRate] * span;
    vitals.withering += floats[row + Float.WitherRate] * span;
    if (change >= vitals.worstChange) return;
    vitals.worstChange = change;
    vitals.culprit = ints[2 * row + Int.Source];
  }
}
