/**
 * The hub of data sources and reactors: it checks handles, and keeps the tables beside this file in step.
 *
 * Invariants: storage grows only when something is registered or subscribed, never in `mark` or in dispatch. A
 * released slot has no subscription, wake-up or context left for its next owner.
 */
import { printAs } from '../inspect.ts';
import { Handles, HandleTable } from '../memory/handles.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { reentry } from '../world/bound-unit.ts';
import type { Registry } from '../world/registry.ts';
import { asyncContext, checkBuilt, checkSpawn, unfillable } from './checks.ts';
import { Engine } from './engine.ts';
import { Interests } from './interests.ts';
import {
  BoundReactor,
  type DataSource,
  type Reactor,
  type ReactorDefinition,
  type Token,
} from './reactor.ts';
import { ReactorRegistration } from './registration.ts';
import { DeferredRemovals } from './removals.ts';
import { Kind, type ReactorTable } from './table.ts';
import type { WakeQueue } from './wake-queue.ts';

/** Marks data sources, and registers reactors and subscriptions. Every world has one: `write(ReactorNotify)`. */
export class ReactorNotify {
  /** @internal */
  readonly sources: HandleTable<DataSource>;
  /** @internal */
  readonly removals: DeferredRemovals;
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly tokens: HandleTable<Token>;
  /** @internal */
  readonly interests: Interests;
  private readonly queue: WakeQueue;
  private readonly table: ReactorTable;
  /** @internal */
  filledCount: number = 0;
  /** @internal */
  isDispatching: boolean = false;

  /** The capacities are hints. To set them: `builder.register(ReactorNotify, new ReactorNotify(256, 4096))`. */
  constructor(
    sourceCapacity: number = 0,
    reactorCapacity: number = 0,
    subscriptionCapacity: number = 2 * reactorCapacity,
  ) {
    this.sources = new HandleTable('data source', sourceCapacity);
    this.tokens = new HandleTable('reactor', reactorCapacity);
    this.removals = new DeferredRemovals(this.tokens);
    this.interests = new Interests(this.sources, subscriptionCapacity);
    this.engine = new Engine(this.interests.fanOut);
    this.queue = this.engine.queue;
    this.table = this.engine.table;
    this.engine.reserveSource(lastSlotFor(sourceCapacity));
    this.engine.reserveReactor(lastSlotFor(reactorCapacity), reactorCapacity);
    this.engine.reserveSubscriptions(subscriptionCapacity);
    this.interests.reserveSources(this.sources.entries.length);
    this.growReactorColumns();
  }

  /** Whether any reactor is waiting to run. */
  get hasNotified(): boolean {
    return this.queue.size > 0;
  }

  /** The number of reactors waiting to run. */
  get notifiedCount(): number {
    return this.queue.size;
  }

  /** The number of data sources. */
  get sourceCount(): number {
    return this.sources.size;
  }

  /** The number of reactors. A token from `createReactor` counts once it is filled. */
  get reactorCount(): number {
    return this.filledCount;
  }

  /** @internal Whether nothing in it is bound to a world. */
  get isUnused(): boolean {
    return this.tokens.size === 0 && this.table.sharedUnits.length === 0;
  }

  /** Wakes the source's subscribers, each at most once a frame. Does nothing with a stale source. Hot path. */
  mark(source: DataSource): void {
    this.engine.loops.mark(source);
  }

  /** Adds a data source. */
  registerSource(): DataSource {
    const source = this.sources.allocate();
    this.interests.reserveSources(this.sources.entries.length);
    this.engine.reserveSource(source & Handles.SlotMask);
    return source;
  }

  /** Removes a source and its subscriptions. Reactors that it has already woken still run. */
  removeSource(source: DataSource): void {
    if (!this.sources.isLive(source)) return;
    this.interests.clearSource(source & Handles.SlotMask);
    this.sources.release(source);
  }

  /** Does nothing if the subscription exists, or if either handle is stale. */
  subscribe(token: Token, source: DataSource): void {
    if (!this.tokens.isLive(token) || !this.sources.isLive(source)) return;
    this.interests.add(token & Handles.SlotMask, source & Handles.SlotMask);
    this.engine.reserveSubscriptions(this.interests.mostEver);
  }

  /** Ends a subscription. If the reactor is already woken, it still runs. */
  unsubscribe(token: Token, source: DataSource): void {
    if (!this.tokens.isLive(token) || !this.sources.isLive(source)) return;
    this.interests.remove(token & Handles.SlotMask, source & Handles.SlotMask);
  }

  /** Adds a reactor of the kind `definition`, with the context that `createContext` makes for its token. */
  register<Context>(
    createContext: (token: Token) => NoInfer<Context>,
    definition: ReactorDefinition<Context>,
    registry: Registry,
  ): ReactorRegistration {
    return new ReactorRegistration(this, this.spawn(createContext, definition, registry));
  }

  /** The same as `register`, but returns only the token, and so allocates nothing. Hot path. */
  spawn<Context>(
    createContext: (token: Token) => NoInfer<Context>,
    definition: ReactorDefinition<Context>,
    registry: Registry,
  ): Token {
    let kind = this.table.findKind(definition);
    if (kind === undefined || registry !== this.engine.registry || typeof createContext !== 'function') {
      checkSpawn(createContext, definition);
      kind = this.engine.kindOf(definition, registry);
    }
    const token = this.createReactor();
    try {
      const context = createContext(token);
      if (context instanceof Promise) throw asyncContext(definition);
      this.fill(token, kind, kind === Kind.Built ? definition.intoReactor(context, registry) : context);
    } catch (error) {
      this.removeReactor(token);
      throw error;
    }
    return token;
  }

  /** Adds a built reactor, which needs no token of its own. */
  registerBuilt(reactor: Reactor): ReactorRegistration {
    const kind = this.kindOfBuilt(reactor);
    return this.fillWithBuilt(this.createReactor(), kind, reactor);
  }

  /** Reserves a token, to build a reactor with and then pass to `insertReactor`. */
  createReactor(): Token {
    const token = this.tokens.allocate();
    const slot = token & Handles.SlotMask;
    if (slot === this.table.contexts.length) this.growReactorColumns();
    this.engine.reserveReactor(slot, this.tokens.size);
    return token;
  }

  /** Fills a token from `createReactor`. */
  insertReactor(token: Token, reactor: Reactor): ReactorRegistration {
    const kind = this.kindOfBuilt(reactor);
    return this.fillWithBuilt(token, kind, reactor);
  }

  /** Removes a reactor and its subscriptions. Once this returns it never runs, even if it was woken. */
  removeReactor(token: Token): void {
    if (!this.tokens.isLive(token)) return;
    const slot = token & Handles.SlotMask;
    if (this.table.kinds[slot] !== Kind.Vacant) this.filledCount--;
    this.table.set(slot, Kind.Vacant, undefined);
    this.queue.cancel(slot);
    this.interests.clearReactor(slot);
    this.tokens.release(token);
  }

  /** @internal Hot path. If a reactor throws, those after it stay woken. */
  dispatch(world: BaseWorld): boolean {
    if (this.isDispatching) throw reentry('dispatch of reactors');
    this.isDispatching = true;
    try {
      return this.engine.runFrame(world);
    } finally {
      this.isDispatching = false;
      if (this.queue.cursor === this.queue.length && this.removals.count === 0) this.queue.rewind();
      else this.carryOver(world);
    }
  }

  /** Apart from `dispatch`, which is then small enough to be inlined into a frame. */
  private carryOver(world: BaseWorld): void {
    this.removals.flush(this);
    this.queue.compact();
    // Reactors that were woken for the next frame must not wait out a sleep of the loop.
    if (this.queue.length > 0) world.wake();
  }

  private kindOfBuilt(reactor: Reactor): number {
    if (reactor instanceof BoundReactor)
      return this.engine.kindOf(reactor.bound.unit, reactor.bound.registry);
    checkBuilt(reactor);
    return Kind.Built;
  }

  private fillWithBuilt(token: Token, kind: number, reactor: Reactor): ReactorRegistration {
    this.fill(token, kind, kind === Kind.Built ? reactor : (reactor as BoundReactor).context);
    return new ReactorRegistration(this, token);
  }

  private fill(token: Token, kind: number, context: unknown): void {
    const slot = token & Handles.SlotMask;
    if (this.tokens.entries[slot] !== token || this.table.kinds[slot] !== Kind.Vacant) {
      throw unfillable(token, this.tokens.entries[slot] === token, this.table.nameOf(kind, context));
    }
    this.table.set(slot, kind, context);
    this.filledCount++;
  }

  /** @internal */
  growReactorColumns(): void {
    const slotCount = this.tokens.entries.length;
    this.table.reserveContexts(slotCount);
    this.removals.reserve(slotCount);
    this.interests.reserveReactors(slotCount);
  }
}

printAs(
  'ReactorNotify',
  ReactorNotify.prototype,
  ({ sourceCount, reactorCount, notifiedCount, engine }: ReactorNotify): object => ({
    sourceCount,
    reactorCount,
    notifiedCount,
    kinds: engine.table.countByName(),
  }),
);

/** A hint covers the slots that churn keeps in quarantine too, so that a world within it never regenerates code. */
function lastSlotFor(capacity: number): number {
  return capacity === 0 ? 0 : capacity + Handles.Quarantine;
}
