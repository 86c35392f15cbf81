/**
 * The arithmetic of repetition, shared by periodic timers and the fixed step. Hot path.
 *
 * Invariant: tick n is due at origin + n * period. Nothing is summed, so neither lateness nor rounding builds up.
 */
import { Time } from './clock.ts';

/** The words of one cadence, which lie together in a Float64Array. */
export const enum Cadence {
  Origin = 0,
  Period = 1,
  /** The n of the pending tick. */
  Tick = 2,
  Deadline = 3,
  Words = 4,
}

/** How finely times are told apart. */
export const enum Precision {
  /** A microsecond: about the least by which times since 1970 can be told apart. */
  ShortestPeriodMs = 0.001,
  NanosecondMs = 1e-6,
}

/** Works out the deadline of the pending tick of the cadence at `at`. */
export function setDeadline(words: Float64Array, at: number): void {
  const span = words[at + Cadence.Tick] * words[at + Cadence.Period];
  const whole = Math.floor(span);
  // 1000 / 60 is rounded up, and 216,000 of it would otherwise end a hair after the hour.
  const exact = span - whole < Precision.NanosecondMs ? whole : span;
  words[at + Cadence.Deadline] = words[at + Cadence.Origin] + exact;
}

/**
 * Moves on from the pending tick, which is about to fire. If more than `maxCatchUp` are due, counting that one, the
 * oldest of the others are dropped. Leaves how many in the clock's `Time.Scratch`.
 */
export function passTick(words: Float64Array, at: number, clock: Float64Array, maxCatchUp: number): void {
  const tick = words[at + Cadence.Tick];
  // An event clock stands at the tick's own time, short of its horizon, so it drops nothing.
  const now = Math.min(clock[Time.Now], clock[Time.Horizon]);
  let next = tick + 1;
  if (now - words[at + Cadence.Deadline] > (maxCatchUp - 0.5) * words[at + Cadence.Period]) {
    // Division is only near enough to find the closest tick; its deadline tells whether it is due.
    const closest = Math.round((now - words[at + Cadence.Origin]) / words[at + Cadence.Period]);
    words[at + Cadence.Tick] = closest;
    setDeadline(words, at);
    const lastDue = words[at + Cadence.Deadline] <= now ? closest : closest - 1;
    next = Math.max(next, lastDue + 2 - maxCatchUp);
  }
  clock[Time.Scratch] = next - tick - 1;
  words[at + Cadence.Tick] = next;
  setDeadline(words, at);
}
