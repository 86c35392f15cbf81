/**
 * Starts and stops the workers of a world. Cold path.
 *
 * Invariant: workers learn their jobs once, as they start. A system that is bound later stays on the caller.
 */
import { SlabrtError, show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import { BaseWorld } from '../../../core/world/base-world.ts';
import { checkOptions, wholeNumber } from '../../../core/world/options.ts';
import { Crew } from './crew.ts';
import { type Job, jobsOf } from './job.ts';
import {
  brief,
  briefWorkers,
  IN_WORKER,
  nodeThreads,
  type Order,
  startNodeThread,
  type Thread,
} from './orders.ts';

declare const Worker: new (url: URL, options: { type: 'module' }) => Thread;
declare const navigator: { readonly hardwareConcurrency: number };

/** Options of `startWorkers`. */
export interface WorkerOptions {
  /** How many threads share the work, the caller's included, up to 64. Default: one for each core, up to 8. */
  readonly threads?: number | undefined;
}

const MOST_THREADS = 64;
const MOST_THREADS_BY_DEFAULT = 8;

const hasPool = new WeakSet<BaseWorld>();

/** Or the workers of a world that was dropped would hold its columns for good. */
const reaper = new FinalizationRegistry((crew: Crew) => crew.dismiss());

/** The threads that share a world's kernels and parallel systems. */
export class WorkerPool {
  private readonly crew: Crew | undefined;
  private release: (() => void) | undefined;

  /** @internal */
  constructor(crew: Crew | undefined, release: () => void) {
    this.crew = crew;
    this.release = release;
  }

  /** How many threads share the work now, the caller's included. */
  get threads(): number {
    return (this.crew?.size ?? 0) + 1;
  }

  /** How many parts of any system the workers have run. It stands still while all work is too small for them. */
  get partsByWorkers(): number {
    return this.crew?.partsByWorkers ?? 0;
  }

  /** Ends the workers. The world goes on with one thread, and can be given another pool. */
  close(): void {
    this.release?.();
    this.release = undefined;
  }
}

printAs('WorkerPool', WorkerPool.prototype, ({ threads, partsByWorkers }) => ({ threads, partsByWorkers }));

/**
 * Starts workers for the kernels and parallel systems of a built world, and resolves when they are ready. A page
 * that is not cross-origin isolated gets a pool of one thread, its own.
 */
export async function startWorkers(world: BaseWorld, options: WorkerOptions = {}): Promise<WorkerPool> {
  const rules = { threads: wholeNumber(1, MOST_THREADS) };
  const { threads = defaultThreads() } = checkOptions('pool of workers', options, rules);
  const jobs = jobsToDivide(world);
  const crew = threads > 1 && typeof SharedArrayBuffer !== 'undefined' ? new Crew(threads - 1) : undefined;
  const release = (): void => {
    crew?.dismiss();
    for (const job of jobs) job.divider = undefined;
    hasPool.delete(world);
  };
  hasPool.add(world);
  if (crew !== undefined) {
    try {
      await hire({ control: crew.control, workers: crew.size, jobs: jobs.map(({ order }) => order) });
    } catch (error) {
      release();
      throw error;
    }
    for (const job of jobs) job.divider = crew;
    reaper.register(jobs[0], crew);
  }
  return new WorkerPool(crew, release);
}

function jobsToDivide(world: BaseWorld): Job[] {
  const refuse = (fault: string): never => {
    throw new UsageError('BAD_POOL', `startWorkers() ${fault}.`);
  };
  if (IN_WORKER in globalThis)
    refuse('was called by a module that workers import. Move the parallel systems to a module of their own');
  if (!(world instanceof BaseWorld)) refuse(`takes a built world, not ${show(world)}`);
  if (hasPool.has(world)) refuse('was given a world that has a pool. Close that first');
  return [
    ...(jobsOf.get(world) ?? refuse('found no work in this world. Schedule a kernel or a parallel() system')),
  ];
}

function defaultThreads(): number {
  const cores = nodeThreads
    ? process.getBuiltinModule('node:os').availableParallelism()
    : navigator.hardwareConcurrency;
  return Math.min(cores, MOST_THREADS_BY_DEFAULT);
}

/** In Node a worker can die, and only its parent's event loop hears of it. So a supervisor, not the caller, is the parent. */
async function hire(order: Order): Promise<void> {
  const supervisor = nodeThreads && startNodeThread(new URL('./worker.js', import.meta.url));
  const threads = supervisor
    ? [supervisor]
    : // Bundlers find the worker by this very form.
      Array.from(
        { length: order.workers },
        () => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }),
      );
  try {
    const failure = await (supervisor ? brief(supervisor, order) : briefWorkers(threads, order));
    if (failure !== '') throw new SlabrtError('WORKER_START_FAILED', `A worker could not start: ${failure}`);
    supervisor?.unref();
  } catch (error) {
    for (const thread of threads) thread.terminate();
    throw error;
  }
}
