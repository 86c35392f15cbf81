/**
 * The two hot loops of reactors in plain code: the definition of what the compiled ones must do.
 *
 * A reactor may spawn, remove and mark while it runs. So `drain` takes each reactor off the queue before it runs
 * it, and reads the arrays anew each time, since they may have grown.
 */
import { Handles } from '../memory/handles.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { refusePromise } from '../world/unit.ts';
import { type FanOut, Run } from './fan-out.ts';
import type { DataSource, Reactor } from './reactor.ts';
import { Kind, type ReactorTable } from './table.ts';
import { Waiting, type WakeQueue } from './wake-queue.ts';

/** What the loops work on. */
export interface Tables {
  readonly fanOut: FanOut;
  readonly queue: WakeQueue;
  readonly table: ReactorTable;
}

/** What both dispatch paths provide. Hot path. */
export interface Loops {
  /** Wakes the subscribers of a source, unless it is stale. */
  readonly mark: (source: DataSource) => void;
  /** Runs the queue from its cursor towards `end`, and returns whether any reactor ran. */
  readonly drain: (world: BaseWorld, end: number) => boolean;
}

/** These serve every kind and array, also those that come later. */
export function createPortableLoops({ fanOut, queue, table }: Tables): Loops {
  function mark(source: DataSource): void {
    if (!fanOut.has(source) && !fanOut.copy(source)) return;
    const { runs, pool } = fanOut;
    const { slots, tickets } = queue;
    const run = (source & Handles.SlotMask) * Run.Size;
    let { length } = queue;
    for (let index = runs[run + Run.Start], end = runs[run + Run.End]; index < end; index++) {
      const slot = pool[index];
      if (tickets[slot] !== Waiting.No) continue;
      slots[length] = slot;
      tickets[slot] = ++length;
    }
    queue.length = length;
  }

  function drain(world: BaseWorld, end: number): boolean {
    let anyRan = false;
    for (let index = queue.cursor; index < end; ) {
      const slot = queue.slots[index];
      queue.cursor = ++index;
      queue.tickets[slot] = Waiting.No;
      const kind = table.kinds[slot];
      const context = table.contexts[slot];
      if (kind === Kind.Vacant) {
        if (slot === Handles.None) queue.holes--;
        continue;
      }
      anyRan = true;
      try {
        if (kind === Kind.Built) runBuilt(context as Reactor, world);
        else table.sharedUnits[kind - Kind.FirstShared].call(context);
      } catch (cause) {
        fail(world, table.nameOf(kind, context), cause);
      }
    }
    return anyRan;
  }

  return { mark, drain };
}

/** Runs a reactor that is its own context. Generated code calls it too. */
export function runBuilt(reactor: Reactor, world: BaseWorld): void {
  const result = reactor.run(world);
  if (typeof result === 'object') refusePromise(result);
}

/** Passes what a reactor threw to `onError`, or throws it on. */
export function fail(world: BaseWorld, name: string, cause: unknown): void {
  world.registry.fail({ role: 'reactor', name }, cause);
}
