/**
 * One line on a terminal's stderr that tells how far a long replay has come. It looks at the world on a timer, so
 * frames pay nothing for it.
 *
 * Invariant: the line is erased before anything else is written, and before the process ends.
 */
import type { World } from '../core/index.ts';
import { Now, Totals } from '../market/bot/books.ts';
import type { Feed } from '../market/feed.ts';
import { figure } from './print-summary.ts';

const enum Pace {
  /** A replay that ends sooner shows nothing. */
  QuietMs = 1000,
  RedrawMs = 200,
}

const ERASE_LINE: string = '\r\x1b[K';
const ASSUMED_COLUMNS: number = 80;

/** Starts to show the progress of a run, if stderr is a terminal that can erase. Returns the function that stops. */
export function showProgress(world: World, feed: Feed): () => void {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return (): void => {};
  const line = new StatusLine(process.stderr);
  const start = performance.now();
  const ticksAtStart = ticksIn(world, feed);
  const timer = setInterval((): void => {
    const elapsedMs = performance.now() - start;
    if (elapsedMs < Pace.QuietMs) return;
    const ticks = ticksIn(world, feed);
    const { time } = world.resource(Now);
    const parts = [
      feed.progress !== undefined && `${Math.floor(feed.progress * 100)}%`,
      `${figure(ticks)} ticks`,
      `${figure(Math.round(((ticks - ticksAtStart) * 1000) / elapsedMs))} a second`,
      time > 0 && `at ${new Date(time / 1000).toISOString().slice(0, 19).replace('T', ' ')} UTC`,
    ];
    line.show(parts.filter(Boolean).join(', '));
  }, Pace.RedrawMs).unref();
  const stop = (): void => {
    clearInterval(timer);
    process.off('exit', stop);
    line.close();
  };
  process.on('exit', stop);
  return stop;
}

function ticksIn(world: World, { symbols }: Feed): number {
  const { trades, quotes } = world.resource(Totals);
  let ticks = 0;
  for (let symbol = 0; symbol < symbols.size; symbol++) ticks += trades[symbol] + quotes[symbol];
  return ticks;
}

/** The last line of a terminal, which gives way to whatever else is written there, such as a strategy's logs. */
class StatusLine {
  readonly #terminal: NodeJS.WriteStream;
  readonly #write: NodeJS.WriteStream['write'];
  #isShown: boolean = false;
  /** Somebody else has begun a line, which a redraw would wipe. */
  #isTaken: boolean = false;

  constructor(terminal: NodeJS.WriteStream) {
    this.#terminal = terminal;
    this.#write = terminal.write;
    terminal.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      this.#erase();
      const last = chunk.at(-1);
      if (last !== undefined) this.#isTaken = last !== '\n' && last !== 0x0a;
      return Reflect.apply(this.#write, terminal, [chunk, ...rest]);
    };
  }

  show(text: string): void {
    if (this.#isTaken) return;
    // A line that wrapped could not be erased, and the echo of Ctrl-C lengthens it.
    const width = (this.#terminal.columns || ASSUMED_COLUMNS) - '^C '.length;
    this.#write.call(this.#terminal, ERASE_LINE + text.slice(0, width));
    this.#isShown = true;
  }

  close(): void {
    this.#erase();
    this.#terminal.write = this.#write;
  }

  #erase(): void {
    if (this.#isShown) this.#write.call(this.#terminal, ERASE_LINE);
    this.#isShown = false;
  }
}
