/** What the commands of `slabrt` have in common. */
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { messageOf, UsageError } from '../errors.ts';

/** How the process ends. */
export const enum ExitCode {
  Success = 0,
  /** The input or the strategy is at fault. */
  Failure = 1,
  /** The command line is. */
  BadArguments = 2,
}

/** One command, such as `replay`. */
export interface Command {
  /** One line, for the list of commands. */
  readonly purpose: string;
  /** Takes the arguments after the command's name, and resolves to the text for stdout. */
  run(args: string[]): Promise<string>;
}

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
