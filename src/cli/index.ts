#!/usr/bin/env node
/** The `slabrt` executable: ties the commands to the process's streams and exit code. */
import { ExitCode, type Printout } from './command.ts';
import { describeFailure } from './failure.ts';
import { helpFor, main } from './main.ts';

const args: string[] = process.argv.slice(2);

// Only a command's result goes to stdout. What a strategy logs goes to stderr, so `--json` stays parseable.
const writeResult = process.stdout.write.bind(process.stdout);
process.stdout.write = (...written: unknown[]): boolean =>
  Reflect.apply(process.stderr.write, process.stderr, written);
// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException): void => {
  if (error.code !== 'EPIPE') exit(ExitCode.Failure, `slabrt: Cannot write the result: ${error.message}\n`);
});
// Nor is a stderr that takes no more, and there would be nowhere to say so.
process.stderr.on('error', (): void => {});

/** Waits for stderr to drain, then exits even if a strategy has left a timer or a socket open. */
function exit(code: ExitCode, message: string = ''): void {
  process.stderr.write(message, (): never => process.exit(code));
}

function fail(error: unknown): void {
  const { exitCode, message } = describeFailure(error, helpFor(args));
  exit(exitCode, `slabrt: ${message}\n`);
}

/** Takes each piece only once the last is written, so that a long result needs no memory. */
async function print(printout: Printout): Promise<void> {
  for (const piece of typeof printout === 'string' ? [printout] : printout) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) => {
      writeResult(`${piece}\n`, resolve);
    });
    if (error?.code === 'EPIPE') break;
    // The stream's own listener reports it.
    if (error) return;
  }
  exit(process.exitCode ? ExitCode.Failure : ExitCode.Success);
}

main(args).then(print).catch(fail);
