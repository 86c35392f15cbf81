/** Keeps long work from making the process deaf. */
import { setImmediate as hostTurn } from 'node:timers/promises';

const TURN_MS = 20;

let turnEnd = 0;

/** Gives the host a turn if one is due, in which it delivers Ctrl-C. Throws once the signal has aborted. */
export async function breathe(signal: AbortSignal | undefined): Promise<void> {
  if (performance.now() >= turnEnd) {
    await hostTurn();
    turnEnd = performance.now() + TURN_MS;
  }
  signal?.throwIfAborted();
}
