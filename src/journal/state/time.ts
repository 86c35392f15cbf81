/** How clocks, timers and fixed steps are saved. Nothing here depends on a capacity, or on when the loop slept. */
import { withRoom } from '../../memory/grow.ts';
import { Cadence } from '../../time/cadence.ts';
import { Clock, type ClockMode, Time } from '../../time/clock.ts';
import { FixedStep } from '../../time/fixed-step.ts';
import { Timers } from '../../time/timers.ts';
import { restoreHandles, type SavedHandles, saveHandles } from '../../world/saved-handles.ts';
import type { Saveable } from '../../world/saving.ts';

interface SavedClock {
  readonly mode: ClockMode;
  readonly isStarted: boolean;
  /** From `Time.Now` to `Time.ElapsedError`. */
  readonly words: Float64Array;
}

interface SavedTimers {
  readonly handles: SavedHandles;
  readonly cadences: Float64Array;
  readonly data: Int32Array;
  readonly heapKeys: Float64Array;
  readonly heapSlots: Int32Array;
  readonly placed: number;
}

const enum Stored {
  WordsPerKey = 2,
  /** A fixed step's cadence and its two counts. */
  StepWords = 6,
}

/** The stored name of a class of this folder, which a bundler may have renamed. */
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
        if (mode === 'real') words[Time.Origin] += Math.max(saved.words[0] - clock.now, 0);
        else words.set(saved.words, Time.Now);
        clock.wake();
      };
    },
  };
}

function timersSaver(timers: Timers): Saveable<SavedTimers> {
  const { heap } = timers;
  return {
    saveState(): SavedTimers {
      const handles = saveHandles(timers.handles);
      return {
        handles,
        cadences: timers.cadences.subarray(0, handles.entries.length * Cadence.Words),
        data: timers.data.subarray(0, handles.entries.length),
        heapKeys: heap.keys.subarray(0, heap.size * Stored.WordsPerKey),
        heapSlots: heap.slots.subarray(0, heap.size),
        placed: heap.placed[0],
      };
    },
    prepareRestore:
      (saved: SavedTimers): (() => void) =>
      (): void => {
        restoreHandles(timers.handles, saved.handles);
        timers.data = withRoom(timers.data, timers.handles.entries.length);
        timers.cadences = withRoom(timers.cadences, timers.data.length * Cadence.Words);
        timers.data.fill(0).set(saved.data);
        timers.cadences.fill(0).set(saved.cadences);
        heap.size = saved.heapSlots.length;
        heap.reserve(timers.data.length);
        heap.keys.set(saved.heapKeys);
        heap.slots.set(saved.heapSlots);
        heap.placed[0] = saved.placed;
        for (let node = 0; node < heap.size; node++) heap.nodes[heap.slots[node]] = node;
      },
  };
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
