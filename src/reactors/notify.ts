/**
 * The hub of data sources and reactors: it checks handles, and keeps the tables beside this file in step.
 *
 * Invariants: storage grows only when something is registered or subscribed, never in `mark` or in dispatch. A
 * released slot has no subscription, wake-up or context left for its next owner.
 */
import { show, UsageError } from '../errors.ts';
import { withRoom } from '../memory/grow.ts';
import { Handles, HandleTable } from '../memory/handles.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { checkRegistry, reentry, wrongWorld } from '../world/bound-unit.ts';
import type { Registry } from '../world/registry.ts';
import { isDeferred, label, STAY_SYNCHRONOUS, type Unit } from '../world/unit.ts';
import { createCompiledDispatcher, createPortableDispatcher, type Dispatcher } from './dispatcher.ts';
import { Interests } from './interests.ts';
import { BoundReactor, type DataSource, type Reactor, ReactorDefinition, type Token } from './reactor.ts';
import { ReactorRegistration } from './registration.ts';
import { DeferredRemovals } from './removals.ts';
import { Kind, ReactorTable } from './table.ts';
import { WakeQueue } from './wake-queue.ts';

/** Marks data sources, and registers reactors and subscriptions. Every world has one: `write(ReactorNotify)`. */
export class ReactorNotify {
  /** @internal */
  readonly sources: HandleTable<DataSource>;
  /** @internal */
  readonly removals: DeferredRemovals;
  /** @internal The registry of the world that it serves, once that is known. */
  registry: Registry | undefined = undefined;
  private readonly tokens: HandleTable<Token>;
  private readonly interests: Interests;
  private readonly queue: WakeQueue = new WakeQueue();
  private readonly table: ReactorTable = new ReactorTable();
  private dispatcher: Dispatcher = createPortableDispatcher(this.queue, this.table);
  private filledCount: number = 0;
  private isDispatching: boolean = false;

  /** The capacities are hints. To set them: `builder.register(ReactorNotify, new ReactorNotify(256, 4096))`. */
  constructor(sourceCapacity: number = 16, reactorCapacity: number = 64) {
    this.sources = new HandleTable('data source', sourceCapacity);
    this.tokens = new HandleTable('reactor', reactorCapacity);
    this.removals = new DeferredRemovals(this.tokens);
    this.interests = new Interests(2 * reactorCapacity);
    this.interests.bySource = new Int32Array(this.sources.entries.length);
    this.growReactorColumns();
    this.queue.reserve(reactorCapacity);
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
    if (!this.sources.isLive(source)) return;
    const { edges, bySource } = this.interests;
    this.queue.wakeAll(edges, bySource[source & Handles.SlotMask]);
  }

  /** Adds a data source. */
  registerSource(): DataSource {
    const source = this.sources.allocate();
    this.interests.bySource = withRoom(this.interests.bySource, this.sources.entries.length);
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

  /** Adds a built reactor, which needs no token of its own. */
  registerBuilt(reactor: Reactor): ReactorRegistration {
    const kind = this.kindOfBuilt(reactor);
    return this.fillWithBuilt(this.createReactor(), kind, reactor);
  }

  /** Reserves a token, to build a reactor with and then pass to `insertReactor`. */
  createReactor(): Token {
    const token = this.tokens.allocate();
    if ((token & Handles.SlotMask) >= this.table.contexts.length) this.growReactorColumns();
    this.queue.reserve(this.tokens.size);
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
      return this.dispatcher(world);
    } finally {
      this.isDispatching = false;
      if (this.removals.count > 0) this.removals.flush(this);
      this.queue.compact();
    }
  }

  private spawn<Context>(
    createContext: (token: Token) => Context,
    definition: ReactorDefinition<Context>,
    registry: Registry,
  ): Token {
    let kind = this.table.findKind(definition);
    if (kind === undefined || registry !== this.registry || typeof createContext !== 'function') {
      checkSpawn(createContext, definition);
      kind = this.kindOf(definition, registry);
    }
    const token = this.createReactor();
    try {
      const context = createContext(token);
      this.fill(token, kind, kind === Kind.Built ? definition.intoReactor(context, registry) : context);
    } catch (error) {
      this.removeReactor(token);
      throw error;
    }
    return token;
  }

  /** Cold path. A new kind costs time by the number of kinds, whatever the number of reactors. */
  private kindOf(unit: Unit, registry: Registry): number {
    checkRegistry(unit, registry);
    if (registry !== (this.registry ?? registry)) throw wrongWorld(label(unit));
    const known = this.table.findKind(unit);
    if (known !== undefined) return known;
    const kind = this.table.addKind(unit, registry);
    this.registry = registry;
    if (kind !== Kind.Built && registry.settings.mode === 'compiled') {
      this.dispatcher = createCompiledDispatcher(this.queue, this.table);
    }
    return kind;
  }

  private kindOfBuilt(reactor: Reactor): number {
    if (reactor instanceof BoundReactor) return this.kindOf(reactor.bound.unit, reactor.bound.registry);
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

  private growReactorColumns(): void {
    const slotCount = this.tokens.entries.length;
    this.table.reserve(slotCount);
    this.removals.reserve(slotCount);
    this.queue.tickets = withRoom(this.queue.tickets, slotCount);
    this.interests.byReactor = withRoom(this.interests.byReactor, slotCount);
  }
}

function checkSpawn(createContext: unknown, definition: unknown): void {
  if (!(definition instanceof ReactorDefinition)) {
    throw new UsageError(
      'BAD_UNIT',
      `Expected a context factory and then a kind from defineReactor(), but the second is ${show(definition)}.`,
    );
  }
  if (typeof createContext !== 'function') {
    throw new UsageError(
      'BAD_UNIT',
      `The ${label(definition)} needs a function that makes its context from a token, not ${show(createContext)}.`,
    );
  }
}

function checkBuilt(reactor: Reactor): void {
  if (typeof reactor?.run !== 'function') {
    throw new UsageError(
      'BAD_UNIT',
      `A built reactor comes from intoReactor(), or is an object with a run(world) method, not ${show(reactor)}.`,
    );
  }
  if (isDeferred(reactor.run)) {
    throw new UsageError(
      'ASYNC_UNIT',
      `The reactor ${show(reactor.name ?? 'unnamed')} is async. ${STAY_SYNCHRONOUS}`,
    );
  }
}

function unfillable(token: Token, isLive: boolean, name: string): UsageError {
  const [code, problem] = isLive
    ? ['TOKEN_FILLED', 'already has a reactor']
    : ['BAD_TOKEN', 'was removed, or did not come from createReactor()'];
  return new UsageError(
    code,
    `Cannot insert the reactor ${show(name)}: the token ${show(token)} ${problem}. Get a new one from createReactor().`,
  );
}
