/**
 * Watches ticks on their way to a bot, from files or from a socket, for repeats, steps back in time and gaps.
 *
 * Invariant: it drops repeats and changes nothing else, and what it finds follows from the ticks alone.
 */
import type { Reading } from '../reading.ts';
import type { ReadonlyTick } from '../tick.ts';
import { Repeats } from './repeats.ts';

type Timed = Pick<ReadonlyTick, 'time'>;

/** How sound a run's ticks were. */
export interface Quality {
  /** How often time stepped back by over a second. */
  stepsBack: number;
  /** Ticks that came again with their id, and were left out. */
  duplicates: number;
  /** The longest time without a tick. */
  longestGapSeconds: number;
}

const enum Microseconds {
  Second = 1_000_000,
  /** Streams of one venue overtake each other by less than this. */
  Jitter = Second,
  Hour = 3600 * Second,
}

/** A gap is remarked on if it is over an hour, and so many times the mean of the others. */
const ODD_GAP_FACTOR = 1000;
const UNITS: readonly (readonly [name: string, seconds: number])[] = [
  ['years', 365.25 * 86_400],
  ['days', 86_400],
  ['hours', 3600],
  ['minutes', 60],
];

/** In microseconds. `peak` is the latest time since the last step back, so that many small steps add up to one. */
class Times {
  first: number = Number.NaN;
  latest: number = Number.NaN;
  peak: number = Number.NaN;
  longestGap: number = Number.NaN;
  firstStep: number = Number.NaN;
  count: number = 0;

  /** See that of `Reading`. */
  constructor() {
    this.first = this.latest = this.peak = this.longestGap = this.firstStep = 0;
  }
}

/** The quality of one feed. */
export class QualityTracker {
  readonly #placeOfTick: () => string | undefined;
  readonly #times: Times = new Times();
  readonly #memory: number;
  #repeats: Repeats | undefined;
  #stepsBack: number = 0;
  #duplicates: number = 0;
  #firstStepPlace: string | undefined;
  #firstDuplicatePlace: string | undefined;
  #gapPlace: string | undefined;

  /**
   * `placeOfTick` gives the file and line of the tick that is being admitted, if it is from a file. A repeat is
   * looked for among the latest `memory` ticks that had an id, which is a power of two.
   */
  constructor(placeOfTick: () => string | undefined = () => undefined, memory: number = 65_536) {
    this.#memory = memory;
    this.#placeOfTick = placeOfTick;
  }

  /** The figures so far. */
  get totals(): Quality {
    return {
      stepsBack: this.#stepsBack,
      duplicates: this.#duplicates,
      longestGapSeconds: this.#times.longestGap / Microseconds.Second,
    };
  }

  /** A sentence for each thing that is off, with its first place and the remedy. */
  get notes(): string[] {
    const { first, latest, longestGap, firstStep, count } = this.#times;
    const notes: string[] = [];
    if (this.#stepsBack > 0) {
      const remedy = this.#firstStepPlace ? 'Add --sort to play the ticks in time order.' : 'Check the feed.';
      notes.push(
        `Time steps back ${often(this.#stepsBack)} by ${duration(firstStep)}${at(this.#firstStepPlace)}, ` +
          `so fills may be wrong. ${remedy}`,
      );
    }
    if (this.#duplicates > 0) {
      notes.push(
        `A tick is repeated with its id ${often(this.#duplicates)}${at(this.#firstDuplicatePlace)}. ` +
          'Duplicates were left out; check for inputs that overlap.',
      );
    }
    const meanGap = (latest - first - longestGap) / Math.max(1, count - 2);
    if (longestGap > Microseconds.Hour && longestGap > ODD_GAP_FACTOR * meanGap) {
      notes.push(
        `A gap of ${duration(longestGap)} without a tick ends${at(this.#gapPlace)}. ` +
          'Unless the market was closed, ticks are missing or a time is wrong.',
      );
    }
    return notes;
  }

  /** Hot path. Takes each trade and quote in the order of play, and returns false for a repeat, to be left out. */
  admit(tick: Reading): boolean {
    if (!Number.isNaN(tick.id)) {
      this.#repeats ??= new Repeats(this.#memory);
      if (this.#repeats.has(tick)) return this.#refuse();
    }
    this.watch(tick);
    return true;
  }

  /** Hot path. The same for a tick that cannot be a repeat. */
  watch(tick: Timed): void {
    const times = this.#times;
    const { time } = tick;
    // A time of 0 is not known.
    if (time === 0) return;
    if (times.count++ === 0) times.first = times.latest = time;
    if (time > times.peak) times.peak = time;
    else if (times.peak - time > Microseconds.Jitter) this.#stepBack(tick);
    if (time - times.latest > times.longestGap) this.#widenGap(tick);
    if (time > times.latest) times.latest = time;
  }

  #refuse(): false {
    if (this.#duplicates++ === 0) this.#firstDuplicatePlace = this.#placeOfTick();
    return false;
  }

  #stepBack({ time }: Timed): void {
    if (this.#stepsBack++ === 0) {
      this.#firstStepPlace = this.#placeOfTick();
      this.#times.firstStep = this.#times.peak - time;
    }
    this.#times.peak = time;
  }

  #widenGap({ time }: Timed): void {
    this.#times.longestGap = time - this.#times.latest;
    if (this.#times.longestGap > Microseconds.Hour) this.#gapPlace = this.#placeOfTick();
  }
}

/** A span of microseconds in the largest unit of which it has two, as in "20.3 hours". */
export function duration(microseconds: number): string {
  const seconds = microseconds / Microseconds.Second;
  const [name, length] = UNITS.find(([, unit]) => seconds >= 2 * unit) ?? ['seconds', 1];
  return `${Number((seconds / length).toFixed(1))} ${name}`;
}

function often(count: number): string {
  return count === 1 ? 'once' : `${count.toLocaleString('en-US')} times, first`;
}

function at(place: string | undefined): string {
  return place === undefined ? ' in the feed' : ` at ${place}`;
}
