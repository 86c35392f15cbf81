/** The time of a world's buffs, in seconds since the first tick. It travels in fields, where V8 does not box it. */

export const enum Time {
  /** What is due within this counts as due, so that 60 steps of a 60th make a second. */
  Slack = 1e-6,
}

export class Moment {
  now: number = 0;
  /** The instant being worked on. It differs from `now` only while a tick catches a bearer up. */
  at: number = 0;
}
