/** Turns what a command threw into words and an exit code. */
import { messageOf, SlabrtError } from '../core/errors.ts';
import { printable } from '../wire/io/hidden-text.ts';
import { ExitCode } from './command.ts';

/** The folder of the built package, whose stack frames tell a user nothing. */
const OWN_CODE: string = new URL('..', import.meta.url).href;

/** How to report a failure. `help` is the command line to suggest after bad arguments. */
export function describeFailure(error: unknown, help: string): { exitCode: ExitCode; message: string } {
  const isExpected = error instanceof SlabrtError;
  const isUsage = isExpected && error.code === 'BAD_ARGUMENTS';
  const details = isUsage
    ? [`See \`${help}\`.`]
    : stackFrames(rootCause(error)).filter((frame: string): boolean => !isExpected || isUsersFrame(frame));
  return {
    exitCode: isUsage ? ExitCode.BadArguments : ExitCode.Failure,
    message: [...messageOf(error).split('\n'), ...details].map(printable).join('\n'),
  };
}

function rootCause(error: unknown): unknown {
  return error instanceof SlabrtError && error.cause instanceof Error ? rootCause(error.cause) : error;
}

function stackFrames(error: unknown): string[] {
  return (error instanceof Error && error.stack?.match(/^ {4}at .*$/gm)) || [];
}

function isUsersFrame(frame: string): boolean {
  return /:\d+:\d+\)?$/.test(frame) && !frame.includes(OWN_CODE) && !/[( ](node|data):/.test(frame);
}
