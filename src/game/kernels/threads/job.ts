/**
 * Work that a pool can divide, and the choice whether to. Hot path.
 *
 * The choice follows the clock, which is safe because no result depends on it. Reading the clock allocates, so runs
 * are timed ever more rarely while they hold no surprise.
 */
import type { BaseWorld } from '../../../core/world/base-world.ts';
import type { PartRunner } from './control.ts';
import type { JobOrder } from './orders.ts';

/** The caller's ways to do a job of `count` units. */
export interface Work {
  /** A part starts at a multiple of this, a power of two. */
  readonly grain: number;
  runAll(count: number): unknown;
  /** Called before the parts are given out. */
  share?(count: number): void;
  readonly runPart: PartRunner;
}

/** What a job needs of a pool. */
export interface Divider {
  /** How many units the caller did itself in the last `divide`. */
  readonly ownUnits: number;
  divide(job: number, work: Work, count: number): boolean;
}

/** The jobs of a world, in the order of their binding. */
export const jobsOf: WeakMap<BaseWorld, Job[]> = new WeakMap();

/** Shorter work is over before a sleeping worker has woken and fetched its share of the memory. */
const LEAST_DIVIDED_MS = 0.1;
const MOST_UNTIMED_RUNS = 2048;

/** A kernel or a parallel system in one world. */
export class Job {
  readonly order: JobOrder;
  /** Set while a pool knows this job. */
  divider: Divider | undefined = undefined;
  private readonly index: number;
  private readonly work: Work;
  /** The lower of the last two timings, since noise only adds time. */
  private msPerUnit: number = 0;
  private lastMsPerUnit: number = Infinity;
  private mostUnitsTimed: number = 0;
  private runsPerTiming: number = 1;
  private runsUntilTiming: number = 0;

  /** Cold path. */
  constructor(world: BaseWorld, order: JobOrder, work: Work) {
    const jobs = jobsOf.get(world) ?? [];
    jobsOf.set(world, jobs);
    this.index = jobs.push(this) - 1;
    this.order = order;
    this.work = work;
  }

  /** Does the job, and gives what its system returns. */
  run(count: number): unknown {
    const { divider, work } = this;
    if (divider === undefined || count <= work.grain) return work.runAll(count);
    const isDivided = count * this.msPerUnit > LEAST_DIVIDED_MS;
    if (--this.runsUntilTiming <= 0 || count > 2 * this.mostUnitsTimed)
      return this.time(divider, count, isDivided);
    return isDivided ? divider.divide(this.index, work, count) : work.runAll(count);
  }

  private time(divider: Divider, count: number, isDivided: boolean): unknown {
    const started = performance.now();
    const result = isDivided ? divider.divide(this.index, this.work, count) : this.work.runAll(count);
    const msPerUnit = (performance.now() - started) / (isDivided ? Math.max(1, divider.ownUnits) : count);
    const isSurprise = !isDivided && count * msPerUnit > 2 * LEAST_DIVIDED_MS;
    this.msPerUnit = Math.min(msPerUnit, this.lastMsPerUnit);
    this.lastMsPerUnit = msPerUnit;
    this.mostUnitsTimed = Math.max(this.mostUnitsTimed, count);
    this.runsPerTiming = Math.min(2 * this.runsPerTiming, MOST_UNTIMED_RUNS);
    this.runsUntilTiming = isSurprise ? 1 : this.runsPerTiming;
    return result;
  }
}
