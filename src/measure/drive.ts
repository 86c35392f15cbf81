/**
 * Turns a handler or a whole frame into a function of no arguments, for tinybench, vitest or the probes here.
 *
 * It stands in for a driver: each event gets a new sequence number. Driving allocates nothing of its own.
 */
import type { Handler } from '../core/dispatch/handler.ts';
import type { SystemScheduler } from '../core/dispatch/scheduler.ts';
import type { World } from '../core/world/world.ts';
import { checkFunction, checkKeys, checkWhole, MAX_INDEX } from './checks.ts';

/** Options of {@link driveHandler}. */
export interface HandlerDrive<Event> {
  readonly handler: Handler<Event>;
  /** Gives the event for a rising integer. Refill one view and return it, so that it allocates nothing. */
  readonly event?: (index: number) => NoInfer<Event>;
  /** How many events one call drives. Default 1. Raise it for timing: a clock costs more than a small frame. */
  readonly batch?: number;
}

/** Options of {@link driveFrame}. */
export interface FrameDrive<Event> extends Partial<HandlerDrive<Event>> {
  readonly scheduler?: SystemScheduler;
}

/** Returns a function that advances the sequence and runs the handler, and nothing else. */
export function driveHandler<Event>(world: World, options: HandlerDrive<Event>): () => void {
  checkKeys('driveHandler', options, ['handler', 'event', 'batch']);
  const { handler, event, batch = 1 } = options;
  checkFunction('handler.run (bind a definition with intoHandler)', handler?.run);
  checkDrive(world, event, batch);
  let index = 0;
  return (): void => {
    for (let left = batch; left > 0; left--) {
      world.nextSequence();
      handler.run(world, event?.(index) as Event);
      index = (index + 1) & MAX_INDEX;
    }
  };
}

/** Returns a function that runs a frame: a new sequence number, the handler, the woken reactors, the scheduler. */
export function driveFrame<Event = void>(world: World, options: FrameDrive<Event> = {}): () => void {
  checkKeys('driveFrame', options, ['handler', 'event', 'scheduler', 'batch']);
  const { handler, event, scheduler, batch = 1 } = options;
  checkDrive(world, event, batch);
  if (scheduler !== undefined)
    checkFunction('scheduler.run (pass what installDriver returned)', scheduler?.run);
  const begin =
    handler === undefined && event === undefined
      ? (): void => void world.nextSequence()
      : driveHandler(world, { handler: handler as Handler<Event>, event });
  return (): void => {
    for (let left = batch; left > 0; left--) {
      begin();
      world.dispatchReactors();
      scheduler?.run(world);
    }
  };
}

function checkDrive(world: World, event: unknown, batch: number): void {
  checkFunction('world.nextSequence (pass a built world first)', world?.nextSequence);
  if (event !== undefined) checkFunction('event', event);
  checkWhole('batch', batch, 1, MAX_INDEX);
}
