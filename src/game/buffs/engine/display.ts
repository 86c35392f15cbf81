/** Fills in `ActiveBuffs` for the bearers that have it. Hot path. Entries past `count` are 0. */
import type { BitSet } from '../../ecs/bit-set.ts';
import type { Columns } from '../../ecs/component.ts';
import type { Ecs } from '../../ecs/ecs.ts';
import { ActiveBuffs, Shown } from '../components.ts';
import { type BuffSlab, Float, State } from './slab.ts';
import { type Moment, Time } from './time.ts';
import { denseStorage } from './vitals.ts';

export class Display {
  readonly members: BitSet;
  private readonly slab: BuffSlab;
  private readonly moment: Moment;
  private readonly columns: Columns<typeof ActiveBuffs>;
  private readonly seconds: Float64Array = new Float64Array(Shown.Kinds);

  /** Cold path. */
  constructor(ecs: Ecs, slab: BuffSlab, moment: Moment) {
    this.members = denseStorage(ecs, ActiveBuffs).members;
    this.slab = slab;
    this.moment = moment;
    this.columns = ecs.writeStorage(ActiveBuffs).columns;
  }

  update(slot: number): void {
    if (!this.members.has(slot)) return;
    const { slab, seconds } = this;
    const { floats } = slab;
    const { count, kinds, secondsLeft } = this.columns;
    const start = slot * Shown.Kinds;
    let size = 0;
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
      const state = slab.stateOf(row);
      if (state === State.Delayed) continue;
      const kind = slab.kindOf(row);
      let at = 0;
      while (at < size && kinds[start + at] !== kind) at++;
      if (at === Shown.Kinds) continue;
      if (at === size) {
        kinds[start + at] = kind;
        seconds[size++] = 0;
      }
      const left =
        state === State.Queued ? floats[row + Float.Left] : floats[row + Float.Until] - this.moment.now;
      seconds[at] = slab.rules[kind].queues ? seconds[at] + left : Math.max(seconds[at], left);
    }
    // In tenths, so that replication has nothing to send on most ticks.
    for (let at = 0; at < size; at++)
      secondsLeft[start + at] = Math.ceil((seconds[at] - Time.Slack) * 10) / 10;
    for (let at = size; at < count[slot] && at < Shown.Kinds; at++) {
      kinds[start + at] = 0;
      secondsLeft[start + at] = 0;
    }
    count[slot] = size;
  }
}
