/**
 * The saved form of sources, tokens, subscriptions, wake-ups and deferred removals. Cold path.
 *
 * Invariant: it holds what can be observed and nothing else, so capacities, holes and cached runs leave no trace.
 */
import { Handles } from '../memory/handles.ts';
import { restoreHandles, type SavedHandles, saveHandles } from '../world/saved-handles.ts';
import type { ReactorNotify } from './notify.ts';
import { Kind } from './table.ts';
import { Waiting } from './wake-queue.ts';

/** Everything of a `ReactorNotify` but the reactors themselves. */
export interface SavedWiring {
  readonly sources: SavedHandles;
  readonly tokens: SavedHandles;
  /** The reactor slots that subscribe to each source slot in turn, in the order of subscription. */
  readonly subscribers: Int32Array;
  /** By source slot: where its subscribers end. */
  readonly subscriberEnds: Int32Array;
  /** Reactor slots, in the order woken. */
  readonly waiting: Int32Array;
  /** Tokens. */
  readonly removals: Int32Array;
}

/** A filled reactor slot, as the table stores it. */
export interface Occupant {
  readonly slot: number;
  readonly kind: number;
  readonly context: unknown;
}

/** Shares the memory of the handle tables, as `saveState` may. */
export function saveWiring(notify: ReactorNotify): SavedWiring {
  const { interests } = notify;
  const { slots, cursor, length } = notify.engine.queue;
  const sources = saveHandles(notify.sources);
  const subscribers = new Int32Array(interests.mostEver);
  const subscriberEnds = new Int32Array(sources.entries.length);
  let end = 0;
  for (let source = 1; source < subscriberEnds.length; source++) {
    end = interests.copySubscribers(source, subscribers, end);
    subscriberEnds[source] = end;
  }
  return {
    sources,
    tokens: saveHandles(notify.tokens),
    subscribers: subscribers.subarray(0, end),
    subscriberEnds,
    waiting: slots.subarray(cursor, length).filter((slot: number): boolean => slot !== Handles.None),
    removals: notify.removals.save(),
  };
}

/** Replaces everything in `notify`. */
export function restoreWiring(
  notify: ReactorNotify,
  saved: SavedWiring,
  occupants: readonly Occupant[],
): void {
  const { engine, interests } = notify;
  const { queue, table } = engine;
  const sourcesBefore = saveHandles(notify.sources).entries.length;
  for (let source = 1; source < sourcesBefore; source++) interests.clearSource(source);
  queue.tickets.fill(Waiting.No);
  queue.cursor = queue.length = queue.holes = 0;
  table.kinds.fill(Kind.Vacant);
  table.contexts.fill(undefined);

  restoreHandles(notify.sources, saved.sources);
  restoreHandles(notify.tokens, saved.tokens);
  interests.reserveSources(notify.sources.entries.length);
  notify.growReactorColumns();
  engine.reserveSource(saved.sources.entries.length - 1);
  engine.reserveReactor(saved.tokens.entries.length - 1, saved.tokens.size);

  for (const { slot, kind, context } of occupants) table.set(slot, kind, context);
  notify.filledCount = occupants.length;
  for (let source = 1, index = 0; source < saved.subscriberEnds.length; source++) {
    while (index < saved.subscriberEnds[source]) interests.add(saved.subscribers[index++], source);
  }
  engine.reserveSubscriptions(interests.mostEver);
  for (const slot of saved.waiting) {
    queue.slots[queue.length] = slot;
    queue.tickets[slot] = ++queue.length;
  }
  notify.removals.restore(saved.removals);
}
