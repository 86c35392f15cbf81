/**
 * Keeps write-file-atomic from ending the process. While it writes it listens for signals, and kills the process
 * on one for which it finds no other listener. That includes a signal whose `once` listener has only just run.
 */

function ignore(): void {}

/** Runs `write` so that the signals which the program handles stay the program's to handle. */
async function withSignalsKept(write: () => Promise<void>): Promise<void> {
  // Node ignores this signal, so that a write past the size limit fails. Once a listener has come and gone, it kills.
  if (!process.listeners('SIGXFSZ').includes(ignore)) process.on('SIGXFSZ', ignore);

  // It stands in for one delivery, so that a second Ctrl-C still ends a program whose disk hangs.
  const standIn = (signal: string): void => process.nextTick((): unknown => process.off(signal, standIn));
  const handled = process
    .eventNames()
    .filter((name: string | symbol): boolean => String(name).startsWith('SIG'));
  for (const signal of handled) process.on(signal, standIn);
  try {
    await write();
  } finally {
    for (const signal of handled) process.off(signal, standIn);
  }
}

let lastWrite: Promise<unknown> = Promise.resolve();

/** Runs one write at a time, so that the listeners of another write are never taken for the program's. */
export function writeAlone(write: () => Promise<void>): Promise<void> {
  const turn = lastWrite.then((): Promise<void> => withSignalsKept(write));
  lastWrite = turn.catch(ignore);
  return turn;
}
