#!/usr/bin/env node
/** The `slabrt` executable: ties the commands to the process's streams and exit code. */
import { ExitCode } from './command.ts';
import { describeFailure } from './failure.ts';
import { main } from './main.ts';

// Only a command's result goes to stdout. What a strategy logs goes to stderr, so `--json` stays parseable.
const writeResult = process.stdout.write.bind(process.stdout);
process.stdout.write = process.stderr.write.bind(process.stderr);
// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException): void => {
  if (error.code !== 'EPIPE') exit(ExitCode.Failure, `slabrt: Cannot write the result: ${error.message}\n`);
});

/** Waits for stderr to drain, then exits even if a strategy has left a timer or a socket open. */
function exit(code: ExitCode, message: string = ''): void {
  process.stderr.write(message, (): never => process.exit(code));
}

function fail(error: unknown): void {
  const { exitCode, message } = describeFailure(error);
  exit(exitCode, `slabrt: ${message}\n`);
}

main(process.argv.slice(2)).then((result: string): void => {
  writeResult(`${result}\n`, (error?: NodeJS.ErrnoException | null): void => {
    if (!error || error.code === 'EPIPE') exit(ExitCode.Success);
  });
}, fail);
