/**
 * The words by which the two ends of a ring agree. They lie at the start of its buffer, before the records.
 *
 * Each end has one counter, which only it advances: the tail counts records published, the head records released.
 * A counter's two low bits are flags, so one atomic operation both hands records over and learns whether the other
 * end sleeps or has gone. That operation, and the load that sees it, also order the plain accesses to the records.
 *
 * Invariants: counters wrap as 32-bit integers and are only ever subtracted. `Closed` is never cleared, and a
 * closed tail never moves. Whoever clears `Awaited` notifies afterwards, so no wake-up is lost.
 */

/** Indexes of 32-bit words in the buffer. The envelope's preamble has the first line, and each counter its own. */
export const enum Word {
  PerLine = 32,
  Tail = 1 * PerLine,
  Head = 2 * PerLine,
  HasProducer = 3 * PerLine,
  HasConsumer = HasProducer + 1,
  Count = 4 * PerLine,
}

/** The bits of a counter. */
export const enum Counter {
  /** The other end sleeps until this counter changes. */
  Awaited = 1 << 0,
  Closed = 1 << 1,
  Flags = Awaited | Closed,
  Shift = 2,
  /** One record. */
  Step = 1 << Shift,
}

/** Where the records start in the buffer. */
export const RECORDS_OFFSET: number = Word.Count * Int32Array.BYTES_PER_ELEMENT;

/** Closes the ring and wakes both ends. Any thread may, any number of times. */
export function closeRing(control: Int32Array): void {
  for (const counter of [Word.Tail, Word.Head]) Atomics.or(control, counter, Counter.Closed);
  for (const counter of [Word.Tail, Word.Head]) Atomics.notify(control, counter);
}

/** Whether any thread has closed the ring. */
export function isRingClosed(control: Int32Array): boolean {
  return (Atomics.load(control, Word.Tail) & Counter.Closed) !== 0;
}

let openInThisWorker: Set<Int32Array> | undefined;

/**
 * Closes the ring when this Node worker returns, throws or calls `process.exit`. The worker does it itself, because
 * its parent may be blocked on this very ring, and would then never hear of the exit.
 */
export function closeWithThisWorker(control: Int32Array): void {
  if (globalThis.process?.getBuiltinModule?.('node:worker_threads').isMainThread !== false) return;
  if (openInThisWorker === undefined) {
    openInThisWorker = new Set();
    process.once('exit', (): void => openInThisWorker?.forEach(closeRing));
  }
  // Lets go of closed rings, whichever thread closed them.
  for (const other of openInThisWorker) if (isRingClosed(other)) openInThisWorker.delete(other);
  openInThisWorker.add(control);
}
