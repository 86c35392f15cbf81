/** What workers are told when they start, and how they are started. Cold path. */
import { messageOf } from '../../../core/errors.ts';
import type { KernelPlan } from '../compiler/runner.ts';
import type { PartRunner } from './control.ts';
import type { SystemPlan } from './parts.ts';

/** One job, for a worker. */
export interface JobOrder {
  /** Of its system. */
  readonly name: string;
  readonly plan: KernelPlan | SystemPlan;
}

/** The one message that a thread gets. It answers with `''` when it is ready, or with why it is not. */
export interface Order {
  readonly control: Int32Array;
  readonly jobs: readonly JobOrder[];
  readonly workers: number;
  /** Which of them it is. Absent for the supervisor, which starts the others. */
  readonly worker?: number;
}

/** A worker, of Node or of a browser. */
export interface Thread {
  postMessage(order: Order): void;
  terminate(): unknown;
  on?(event: string, listener: (value: unknown) => void): unknown;
  onmessage?: (event: { readonly data: unknown }) => void;
  onerror?: (event: { readonly message?: string }) => void;
}

/** Set on the global object of a worker, where every copy of this package sees it. */
export const IN_WORKER: unique symbol = Symbol.for('slabrt.kernels.worker');

/** The key by which a worker knows a parallel system, whose module may be bundled with a copy of this package. */
export const JOIN: unique symbol = Symbol.for('slabrt.kernels.join');

/** A parallel system, to a worker. */
export interface Joinable {
  /** `undefined` if the plan is for other components or resources. */
  [JOIN](plan: SystemPlan): PartRunner | undefined;
}

/** Absent in a browser. Not an import, which a bundler would try to follow. */
export const nodeThreads: typeof import('node:worker_threads') | undefined =
  globalThis.process?.getBuiltinModule?.('node:worker_threads');

/** Starts a thread of Node on a module. From text, since a file is refused in a process run with `--input-type`. */
export function startNodeThread(url: URL | string): import('node:worker_threads').Worker {
  const { Worker } = nodeThreads as NonNullable<typeof nodeThreads>;
  return new Worker(`import(${JSON.stringify(String(url))})`, { eval: true });
}

/** Gives a thread its order. Resolves with its answer, or with how it ended without one. */
export function brief(thread: Thread, order: Order): Promise<string> {
  return new Promise((resolve) => {
    if (thread.on === undefined) {
      thread.onmessage = ({ data }) => resolve(String(data));
      thread.onerror = ({ message }) => resolve(message ?? 'its script, worker.js, could not be loaded');
    } else {
      thread.on('message', (answer) => resolve(String(answer)));
      thread.on('error', (error) => resolve(messageOf(error)));
      thread.on('exit', (code) => resolve(`it exited with code ${code}`));
    }
    thread.postMessage(order);
  });
}

/** Briefs each of `threads` as a worker. Resolves when all are ready, or with the first that is not. */
export function briefWorkers(threads: readonly Thread[], order: Order): Promise<string> {
  return new Promise((resolve, reject) => {
    const answers = threads.map(async (thread, worker) => {
      const answer = await brief(thread, { ...order, worker });
      if (answer !== '') resolve(answer);
    });
    Promise.all(answers).then(() => resolve(''), reject);
  });
}
