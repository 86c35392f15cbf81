/** The host's clock, as the feeds that run in real time need it. Times are in microseconds since 1970. */

const enum Sleep {
  /** A strategy's own callback can set a timer or trigger shutdown, which is seen at the next waking. */
  LongestMs = 200,
}

const ORIGIN: number = performance.timeOrigin;

/** The time at a reading of `performance.now()`, by default this moment's. It never steps back. */
export function hostTime(now: number = performance.now()): number {
  return Math.floor((ORIGIN + now) * 1000);
}

/** How many milliseconds to sleep towards something that is so many microseconds away. */
export function sleepMs(microseconds: number): number {
  return Math.max(0, Math.min(Math.ceil(microseconds / 1000), Sleep.LongestMs));
}
