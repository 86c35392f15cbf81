/** Turns the time on a zone's clocks into UTC, by the host's own zone data. Cold path. */

const enum Ms {
  Minute = 60_000,
  Day = 86_400_000,
}

const OFFSET: RegExp = /^(?:UTC|GMT)?(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?(?::\d\d)?)?$/i;
/** Intl knows more of these, but takes BST for Dhaka and IST for Kolkata, whatever the user means. */
const UNCLEAR_ABBREVIATION: RegExp = /^(?!(?:[CEMW]ET|[EHM]ST)$)[a-z]{2,4}$/i;

/** A zone, such as Europe/Berlin or +02:00. */
export class Zone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat | undefined;
  /** The offsets before and after the latest day that was asked about. */
  #day: number = Number.NaN;
  #offsets: number[] = [];
  #latest: number = -Infinity;

  /** Throws a `RangeError` unless the name is that of a zone. */
  constructor(name: string) {
    this.name = name;
    if (name !== '' && OFFSET.test(name)) return;
    if (UNCLEAR_ABBREVIATION.test(name)) throw new RangeError(`${name} may mean several zones.`);
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /**
   * Takes the times of one file in order, in milliseconds. In the hour that clocks repeat, a time is the first of the
   * two unless that lies behind. In the hour that they skip, it is NaN.
   */
  toUtc(clockMs: number): number {
    const day = Math.floor(clockMs / Ms.Day);
    if (Number.isNaN(day)) return Number.NaN;
    if (day !== this.#day) {
      this.#day = day;
      this.#offsets = [...new Set([this.#offsetAt((day - 1) * Ms.Day), this.#offsetAt((day + 2) * Ms.Day)])];
    }
    const times = this.#offsets
      .filter((offset, _, all) => all.length === 1 || this.#offsetAt(clockMs - offset) === offset)
      .map((offset) => clockMs - offset);
    this.#latest = times.find((time) => time >= this.#latest - Ms.Minute) ?? times.at(-1) ?? Number.NaN;
    return this.#latest;
  }

  #offsetAt(utcMs: number): number {
    const text = this.#format?.format(utcMs).replace(/^.*(?=GMT)/, '') ?? this.name;
    const [, sign, hours = 0, minutes = 0] = OFFSET.exec(text) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * Ms.Minute;
  }
}
