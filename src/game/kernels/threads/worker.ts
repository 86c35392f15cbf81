/** The entry point of a pool's threads: its workers, and in Node their supervisor. See control.ts for the protocol. */
import { messageOf, show } from '../../../core/errors.ts';
import { createKernelRunner } from '../compiler/runner.ts';
import {
  announce,
  awaitChange,
  claim,
  type PartRunner,
  report,
  State,
  stateWordOf,
  Word,
} from './control.ts';
import {
  briefWorkers,
  IN_WORKER,
  JOIN,
  type JobOrder,
  type Joinable,
  nodeThreads,
  type Order,
  startNodeThread,
} from './orders.ts';
import type { SystemPlan } from './parts.ts';

/** The way to the parent: Node's port, or the global object of a browser's worker. */
interface Parent {
  postMessage(answer: string): void;
  addEventListener(
    type: 'message',
    listener: (event: { data: Order }) => void,
    options: { once: true },
  ): void;
  close(): void;
}

const parent = (nodeThreads?.parentPort ?? globalThis) as unknown as Parent;

Reflect.set(globalThis, IN_WORKER, true);
parent.addEventListener('message', ({ data }) => void obey(data), { once: true });

async function obey(order: Order): Promise<void> {
  if (order.worker === undefined) return parent.postMessage(await supervise(order));
  let runners: PartRunner[];
  try {
    runners = await Promise.all(order.jobs.map(prepare));
  } catch (error) {
    return parent.postMessage(messageOf(error));
  }
  parent.postMessage('');
  serve(order.control, stateWordOf(order.worker), runners);
  // Whatever timers the modules have started.
  if (nodeThreads) process.exit();
  else parent.close();
}

/** Starts the workers, and speaks for one that dies at work. It ends with the last of them. */
function supervise(order: Order): Promise<string> {
  const { control } = order;
  const threads = Array.from({ length: order.workers }, (_, worker) => {
    const word = stateWordOf(worker);
    let cause: string | undefined;
    return startNodeThread(import.meta.url)
      .on('error', (error) => {
        cause = messageOf(error);
      })
      .on('exit', (code) => {
        if (Atomics.load(control, word) === State.Busy)
          report(control, word, State.Died, cause ?? `it exited with code ${code}`);
      });
  });
  return briefWorkers(threads, order);
}

async function prepare({ name, plan }: JobOrder): Promise<PartRunner> {
  if ('program' in plan) return createKernelRunner(plan);
  try {
    return await importSystem(name, plan);
  } catch (cause) {
    throw new Error(`the system ${show(name)} was not loaded from ${plan.module}: ${messageOf(cause)}`);
  }
}

async function importSystem(name: string, plan: SystemPlan): Promise<PartRunner> {
  const exported = await import(/* webpackIgnore: true */ /* @vite-ignore */ plan.module);
  for (const value of Object.values<Partial<Joinable> & { name?: string }>(exported)) {
    const runner = value?.name === name ? value[JOIN]?.(plan) : undefined;
    if (runner !== undefined) return runner;
  }
  throw new Error('It exports no result of parallel() with that name and those params.');
}

/** Hot path. Takes parts of each job until the pool is closed. */
function serve(control: Int32Array, stateWord: number, runners: readonly PartRunner[]): void {
  for (let round = 0; ; ) {
    round = awaitChange(control, Word.Round, round, true);
    if (Atomics.load(control, Word.Closed) !== 0) return;
    Atomics.store(control, stateWord, State.Busy);
    try {
      while (claim(control)) {
        const from = (Atomics.sub(control, Word.Back, 1) - 1) * control[Word.PartSize];
        const to = Math.min(control[Word.Count], from + control[Word.PartSize]);
        if (runners[control[Word.Job]](from, to) !== false) control[Word.Fired] = 1;
      }
      announce(control, stateWord, State.Idle);
    } catch (error) {
      report(
        control,
        stateWord,
        State.Threw,
        `${messageOf(error)}\0${error instanceof Error ? error.stack : ''}`,
      );
      awaitChange(control, stateWord, State.Threw, true);
    }
  }
}
