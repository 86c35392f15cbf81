/** Handlers that own a context, such as an order or a connection. Params are resolved once for all of them. */
import { js } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import { BoundUnit } from '../world/bound-unit.ts';
import type { ArgumentsOf, Param } from '../world/params.ts';
import type { Registry } from '../world/registry.ts';
import { type Synchronous, Unit } from '../world/unit.ts';
import { type ArgumentAt, type Call, guardCall, type Handler } from './handler.ts';

/** A handler with a context of its own. */
export interface ContextHandler<Context, Event = void> extends Handler<Event> {
  readonly context: Context;
}

/** Stamps out handlers for one world. */
export interface HandlerTemplate<Context, Event = void> {
  /** Makes a handler that owns `context`. It looks nothing up and compiles nothing, unless it has `local` state. */
  create(context: Context): ContextHandler<Context, Event>;
}

/** A context handler that is not yet bound to a world. */
export class ContextHandlerDefinition<Context, Event = void> extends Unit<'context handler'> {
  /** Resolves the params in one world. Cold path: bind once, and keep the result. */
  intoTemplate(registry: Registry): HandlerTemplate<Context, Event> {
    const bound = new BoundUnit(this, registry);
    const { name, hasPrivateState } = this;
    const first = registry.settings.mode === 'compiled' && !hasPrivateState ? compile(bound) : bound;
    const shared = nestable(first, () => new BoundUnit(this, registry));
    return {
      create: (context: Context): ContextHandler<Context, Event> => {
        const call = hasPrivateState ? new BoundUnit(this, registry) : shared;
        return { name, context, run: guardCall(bound, call, context) };
      },
    };
  }
}

/** Defines a handler whose function takes its own context first, then the params, then the event. */
export function defineContextHandler<
  const Params extends readonly Param[],
  Fn extends (context: never, ...args: [...ArgumentsOf<Params>, never]) => Synchronous,
>(
  name: string,
  params: Params,
  fn: Fn,
): ContextHandlerDefinition<ArgumentAt<Fn, []>, ArgumentAt<Fn, [unknown, ...Params]>> {
  return new ContextHandlerDefinition('context handler', name, params, fn);
}

/** A call within another gets a binding of its own, or it would refill the query that the outer one is walking. */
function nestable(first: Call, bind: () => Call): Call {
  let isRunning = false;
  let inner: Call | undefined;
  return {
    call(event: unknown, context: unknown): void {
      if (isRunning) {
        inner ??= nestable(bind(), bind);
        inner.call(event, context);
        return;
      }
      isRunning = true;
      try {
        first.call(event, context);
      } finally {
        isRunning = false;
      }
    },
  };
}

function compile(bound: BoundUnit): Call {
  const linker = new Linker();
  return linker.link(js`
    return {
      call(event, context) {
        let result;
        ${bound.emitCall(linker, js`event`, js`context`)}
      },
    };`);
}
