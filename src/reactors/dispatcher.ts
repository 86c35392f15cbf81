/**
 * The loop that runs one frame's reactors, in a portable and a compiled form that do the same. Hot path.
 *
 * A reactor may spawn, remove and mark while it runs. So the loop takes each reactor off the queue before it runs
 * it, and reads the arrays anew each time, since they may have grown.
 */
import { type Code, js } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import { Handles } from '../memory/handles.ts';
import type { BaseWorld } from '../world/base-world.ts';
import type { BoundUnit } from '../world/bound-unit.ts';
import { refusePromise } from '../world/unit.ts';
import type { Reactor } from './reactor.ts';
import { Kind, type ReactorTable } from './table.ts';
import { Waiting, type WakeQueue } from './wake-queue.ts';

/** Runs the reactors that are waiting when it is called, and returns whether there was one. */
export type Dispatcher = (world: BaseWorld) => boolean;

/** Serves every kind, also those added later. */
export function createPortableDispatcher(queue: WakeQueue, table: ReactorTable): Dispatcher {
  return (world: BaseWorld): boolean => {
    let anyRan = false;
    for (let index = 0, end = queue.length; index < end; ) {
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
  };
}

/** Serves the kinds that the table has now. Each gets a call site of its own, at which V8 can inline it. */
export function createCompiledDispatcher(wakeQueue: WakeQueue, reactorTable: ReactorTable): Dispatcher {
  const linker = new Linker();
  const queue = linker.constant(wakeQueue);
  const table = linker.constant(reactorTable);
  const cases = reactorTable.sharedUnits.map(
    (unit: BoundUnit, index: number): Code => js`
      case ${Kind.FirstShared + index}:
        ${unit.emitCall(linker, js`context`)}
        break;`,
  );
  return linker.link(js`
    return function dispatcher(world) {
      let anyRan = false, result;
      for (let index = 0, end = ${queue}.length; index < end; ) {
        const slot = ${queue}.slots[index];
        ${queue}.cursor = ++index;
        ${queue}.tickets[slot] = ${Waiting.No};
        const kind = ${table}.kinds[slot];
        const context = ${table}.contexts[slot];
        try {
          switch (kind) {
            case ${Kind.Vacant}:
              if (slot === ${Handles.None}) ${queue}.holes--;
              continue;
            case ${Kind.Built}:
              ${linker.constant(runBuilt)}(context, world);
              break;
            ${cases}
          }
        } catch (cause) {
          ${linker.constant(fail)}(world, ${table}.nameOf(kind, context), cause);
        }
        anyRan = true;
      }
      return anyRan;
    };`);
}

function runBuilt(reactor: Reactor, world: BaseWorld): void {
  const result = reactor.run(world);
  if (typeof result === 'object') refusePromise(result);
}

function fail(world: BaseWorld, name: string, cause: unknown): void {
  world.registry.fail({ role: 'reactor', name }, cause);
}
