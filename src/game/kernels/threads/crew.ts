/** The caller's side of a divided job: see control.ts for the protocol. Hot path. */
import { SlabrtError } from '../../../core/errors.ts';
import {
  announce,
  awaitChange,
  claim,
  createControl,
  messageAt,
  State,
  stateWordOf,
  Word,
} from './control.ts';
import type { Divider, Work } from './job.ts';

/** With fewer, threads wait long for the last part; with more, they spend their time on claims. */
const PARTS_PER_THREAD = 16;

/** The workers of one pool. */
export class Crew implements Divider {
  readonly control: Int32Array;
  /** How many workers are still there. */
  size: number;
  ownUnits: number = 0;
  partsByWorkers: number = 0;
  private readonly started: number;
  private readonly maySleep: boolean = !('document' in globalThis);
  private isDividing: boolean = false;

  /** Cold path. */
  constructor(workers: number) {
    this.control = createControl(workers);
    this.size = workers;
    this.started = workers;
  }

  /** Returns when every part has ended, also if one throws. True unless all of them returned `false`. */
  divide(job: number, work: Work, count: number): boolean {
    this.ownUnits = count;
    // A part of one system may run another.
    if (this.isDividing || this.size === 0) return work.runAll(count) !== false;
    const { control } = this;
    let partSize = work.grain;
    while (partSize * PARTS_PER_THREAD * (this.size + 1) < count) partSize *= 2;
    const parts = ((count + partSize - 1) / partSize) | 0;
    work.share?.(count);
    control[Word.Job] = job;
    control[Word.Count] = count;
    control[Word.PartSize] = partSize;
    control[Word.Back] = parts;
    control[Word.Fired] = 0;
    Atomics.store(control, Word.Unclaimed, parts);
    this.startRound();

    let from = 0;
    let hasFired = false;
    let failure: SlabrtError | undefined;
    this.isDividing = true;
    try {
      for (; claim(control); from += partSize) {
        if (work.runPart(from, Math.min(count, from + partSize)) !== false) hasFired = true;
      }
    } finally {
      Atomics.store(control, Word.Unclaimed, 0);
      failure = this.awaitWorkers();
      this.isDividing = false;
    }
    if (failure !== undefined) throw failure;
    this.ownUnits = Math.min(count, from);
    this.partsByWorkers += parts - control[Word.Back];
    return hasFired || control[Word.Fired] !== 0;
  }

  /** Cold path. Each worker ends when it has no part. */
  dismiss(): void {
    this.size = 0;
    Atomics.store(this.control, Word.Closed, 1);
    this.startRound();
  }

  private startRound(): void {
    announce(this.control, Word.Round, this.control[Word.Round] + 1);
  }

  /** Gives the first failure among them. */
  private awaitWorkers(): SlabrtError | undefined {
    let failure: SlabrtError | undefined;
    for (let worker = 0; worker < this.started; worker++) {
      const word = stateWordOf(worker);
      const state = awaitChange(this.control, word, State.Busy, this.maySleep);
      if (state !== State.Threw && state !== State.Died) continue;
      const own = this.takeFailure(word, state === State.Died);
      failure ??= own;
    }
    return failure;
  }

  /** Cold path. The scheduler wraps it in the error that names the system. */
  private takeFailure(word: number, hasDied: boolean): SlabrtError {
    const [message, stack] = messageAt(this.control, word).split('\0');
    announce(this.control, word, hasDied ? State.Gone : State.Idle);
    if (hasDied) {
      this.size = Math.max(0, this.size - 1);
      return new SlabrtError('WORKER_DIED', `A worker died in the middle of its part: ${message}.`);
    }
    const error = new SlabrtError('WORKER_THREW', `A worker threw: ${message}`);
    if (stack) error.stack = `${error.name}: A worker threw: ${stack}`;
    return error;
  }
}
