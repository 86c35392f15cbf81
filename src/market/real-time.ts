/** The host's clock, as the feeds that run in real time need it. Times are in microseconds since 1970. */

const enum Sleep {
  /** A strategy's own callback can set a timer or trigger shutdown, which is seen at the next waking. */
  LongestMs = 200,
}

/** The time now. It never steps back. */
export function hostTime(): number {
  return Math.floor((performance.timeOrigin + performance.now()) * 1000);
}

/** How many milliseconds to sleep towards something that is so many microseconds away. */
export function sleepMs(microseconds: number): number {
  return Math.max(0, Math.min(Math.ceil(microseconds / 1000), Sleep.LongestMs));
}
