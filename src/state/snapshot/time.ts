/** How clocks, timers and fixed steps are saved. Nothing here depends on a capacity, or on when the loop slept. */
import { Cadence } from '../../core/time/cadence.ts';
import { Clock, type ClockMode, Time } from '../../core/time/clock.ts';
import { FixedStep } from '../../core/time/fixed-step.ts';
import { Timers } from '../../core/time/timers.ts';
import { restoreHandles, type SavedHandles, saveHandles } from '../../core/world/saved-handles.ts';
import type { Saveable } from '../../core/world/saving.ts';

interface SavedClock {
  readonly mode: ClockMode;
  readonly isStarted: boolean;
  /** From `Time.Now` to `Time.ElapsedError`. */
  readonly words: Float64Array;
}

interface SavedTimers {
  readonly handles: SavedHandles;
  /** A `Row` for each pending timer, in firing order. The shape of the queue leaves no trace. */
  readonly pending: Float64Array;
}

const enum Row {
  Slot = 0,
  Kind = 1,
  Data = 2,
  Deadline = 3,
  /** The origin, period and tick of a periodic timer; zeros for any other. */
  Cadence = 4,
  Words = 7,
}

const enum Stored {
  /** The kind of a periodic timer. */
  Every = 2,
  /** A fixed step's cadence and its two counts. */
  StepWords = 6,
}

/** The stored name of a class of `time/`, which a bundler may have renamed. */
export function timeNameOf(key: unknown): string | undefined {
  if (key === Clock) return 'Clock';
  if (key === Timers) return 'Timers';
  return key === FixedStep ? 'FixedStep' : undefined;
}

/** What saves `value`, if it is a clock or is scheduled on one. */
export function timeSaverOf(value: unknown): Saveable | undefined {
  if (value instanceof Clock) return clockSaver(value);
  if (value instanceof Timers) return timersSaver(value);
  return value instanceof FixedStep ? stepSaver(value) : undefined;
}

/** Whether `value` tells the host's time, which is no part of a world's digest. */
export function isRealClock(value: unknown): boolean {
  return value instanceof Clock && value.mode === 'real';
}

function clockSaver(clock: Clock): Saveable<SavedClock> {
  const { mode, words } = clock;
  return {
    saveState: (): SavedClock => ({
      mode,
      isStarted: clock.isStarted,
      words: words.subarray(Time.Now, Time.WakeAt),
    }),
    prepareRestore(saved: SavedClock): () => void {
      if (saved.mode !== mode)
        throw new Error(`It was saved as a ${saved.mode} clock, and is now a ${mode} one.`);
      return (): void => {
        clock.isStarted = saved.isStarted;
        // A real clock goes on telling the host's time, but never one before the snapshot's.
        if (mode === 'real') {
          words[Time.Origin] = Math.max(words[Time.Origin], saved.words[0] - performance.now());
          clock.isStale = true;
        } else words.set(saved.words, Time.Now);
        clock.wake();
      };
    },
  };
}

function timersSaver(timers: Timers): Saveable<SavedTimers> {
  return {
    saveState: (): SavedTimers => ({ handles: saveHandles(timers.handles), pending: pendingRows(timers) }),
    prepareRestore: (saved: SavedTimers): (() => void) => restoreTimers.bind(undefined, timers, saved),
  };
}

function pendingRows({ queue, kinds, data, cadences }: Timers): Float64Array {
  const slots = queue.list();
  const rows = new Float64Array(slots.length * Row.Words);
  for (const [index, slot] of slots.entries()) {
    const at = slot * Cadence.Words;
    const cadence = kinds[slot] === Stored.Every ? cadences.subarray(at, at + Cadence.Deadline) : [];
    rows.set([slot, kinds[slot], data[slot], queue.deadlineOf(slot), ...cadence], index * Row.Words);
  }
  return rows;
}

function restoreTimers(timers: Timers, { handles, pending }: SavedTimers): void {
  const { queue } = timers;
  for (const slot of queue.list()) queue.remove(slot);
  restoreHandles(timers.handles, handles);
  timers.grow();
  for (let row = 0; row < pending.length; row += Row.Words) {
    const slot = pending[row + Row.Slot];
    timers.kinds[slot] = pending[row + Row.Kind];
    timers.data[slot] = pending[row + Row.Data];
    timers.cadences.set(pending.subarray(row + Row.Cadence, row + Row.Words), slot * Cadence.Words);
    queue.insert(slot, pending, row + Row.Deadline);
  }
}

function stepSaver(step: FixedStep): Saveable<Float64Array> {
  return {
    saveState: (): Float64Array => step.words.subarray(0, Stored.StepWords),
    prepareRestore(saved: Float64Array): () => void {
      const period = saved[Cadence.Period];
      if (period !== step.dt) throw new Error(`Its step was ${period} ms, and is now ${step.dt} ms.`);
      return (): void => step.words.set(saved);
    },
  };
}
