/** What the commands of `slabrt` have in common. */
import { constants } from 'node:os';
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { messageOf, UsageError } from '../core/errors.ts';
import { excerpt } from '../market/text.ts';
import { printable } from '../wire/io/hidden-text.ts';

const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM'];
/** npm passes on a Ctrl-C that the terminal has already sent, so one that follows this soon is the same one. */
const ECHO_MS: number = 1000;

/** How the process ends. */
export const enum ExitCode {
  Success = 0,
  /** The input or the strategy is at fault. */
  Failure = 1,
  /** The command line is. */
  BadArguments = 2,
}

/** A text, or one in pieces that are made as they are written. A line break follows each. */
export type Printout = string | Iterable<string>;

/** One command, such as `replay`. */
export interface Command {
  /** One line, for the list of commands. */
  readonly purpose: string;
  /** What `--help` prints. */
  readonly help: string;
  /** Takes the arguments after the command's name, and resolves to what goes to stdout. */
  run(args: string[]): Promise<Printout>;
}

/** The lines in a command's help for the options that all commands take. */
export const COMMON_HELP: string = `  -h, --help         Show this help
  -v, --version      Show the version`;

/** The error for a command line that cannot be understood. */
export function badArguments(problem: string): UsageError {
  return new UsageError('BAD_ARGUMENTS', problem);
}

/** Node's `parseArgs`, failing with `badArguments`. */
export function parseArguments<const Config extends ParseArgsConfig>(
  config: Config,
): ReturnType<typeof parseArgs<Config>> {
  try {
    return parseArgs(config);
  } catch (error) {
    // Node goes on to explain how to name a file that starts with a dash, which is seldom the trouble.
    throw badArguments(messageOf(error).replace(/ To specify a positional.*/s, ''));
  }
}

/** The value of `--speed`, if there is one. */
export function parseSpeed(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const speed = /^[\d.]+(e[+-]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  if (speed > 0 && speed < Infinity) return speed;
  throw badArguments(`--speed takes a number above 0, such as 10 or 0.5, not ${excerpt(text)}.`);
}

/** Tells the user of something that is not the result. */
export function printNote(note: string): void {
  process.stderr.write(`slabrt: ${printable(note)}\n`);
}

/** Another Ctrl-C ends a process that hangs on its way out. The host would not see to that in a process of id 1. */
export function abortOnSignal(): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => {
    controller.abort();
    setTimeout((): void => {
      for (const signal of SIGNALS) {
        process.off(signal, abort);
        if (process.pid === 1) process.on(signal, () => process.exit(128 + constants.signals[signal]));
      }
    }, ECHO_MS);
  };
  for (const signal of SIGNALS) process.on(signal, abort);
  return controller.signal;
}
