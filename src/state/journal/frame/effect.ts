/**
 * Effects as units see them: a definition, and the queue in which they ask.
 *
 * Invariants: an effect is open from `publish` until its outcome, and the open ones are part of the world's state.
 * Ids count up from 1 for each kind of effect, so a replay gives each the same one.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { f64, type Schema } from '../../../core/memory/fields.ts';
import { withRoom } from '../../../core/memory/grow.ts';
import { defineStruct, Struct } from '../../../core/memory/struct.ts';
import type { View } from '../../../core/memory/view.ts';
import { ObjectResource } from '../../../core/world/keys.ts';
import { checkOptions, type Rule, wholeNumber } from '../../../core/world/options.ts';
import type { Saveable } from '../../../core/world/saving.ts';
import { readField } from '../../snapshot/fields.ts';
import { wordsOf } from '../log/channel.ts';

/** Options of `defineEffect`. */
export interface EffectOptions<Request extends Schema, Result extends Schema> {
  /** What a unit fills in. */
  readonly request: Struct<Request>;
  /** What comes back. Default: no fields. */
  readonly result?: Struct<Result> | undefined;
  /** How many may be open at once. Default: 1,024. */
  readonly capacity?: number | undefined;
}

/** The record of one effect that was asked for. */
export type Ask = { id: number; readonly request: object };

type Saved = { readonly lastId: number; readonly open: readonly unknown[] };

const DEFAULT_CAPACITY = 1024;
const MAX_CAPACITY = 65_536;
const STRUCT: Rule = ['a struct from defineStruct()', (value) => value instanceof Struct];

/** A kind of effect. It is the key of its queue: `write(PlaceOrder)`. */
export class Effect<Request extends Schema = Schema, Result extends Schema = Schema> extends ObjectResource<
  EffectQueue<Request>
> {
  readonly request: Struct<Request>;
  readonly result: Struct<Result>;
  readonly capacity: number;

  /** @internal */
  constructor(name: string, options: EffectOptions<Request, Result>) {
    super(name);
    const { request, result, capacity } = checkOptions(`effect named ${show(name)}`, options, {
      request: STRUCT,
      result: STRUCT,
      capacity: wholeNumber(1, MAX_CAPACITY),
    });
    if (request === undefined)
      throw new UsageError('BAD_OPTION', `The effect ${show(name)} needs the option request, ${STRUCT[0]}.`);
    this.request = request;
    this.result = result ?? defineStruct({} as Result);
    this.capacity = capacity ?? DEFAULT_CAPACITY;
  }
}

/** Defines something that units may ask of the outside, such as an order. `frame.effect` says how it is done. */
export function defineEffect<Request extends Schema, Result extends Schema = Record<never, never>>(
  name: string,
  options: EffectOptions<Request, Result>,
): Effect<Request, Result> {
  return new Effect(name, options);
}

/** The place of one open effect. It is used again after the outcome. */
export class Ticket {
  /** Which of the frame's effects it is of. */
  readonly kind: number;
  readonly ask: Ask;
  readonly words: Int32Array;
  /** Its index in its queue. */
  readonly slot: number;

  constructor(kind: number, struct: Struct, slot: number) {
    this.kind = kind;
    this.ask = struct.create() as unknown as Ask;
    this.words = wordsOf(this.ask);
    this.slot = slot;
  }
}

/** Where a queue hands what is published. */
export interface Asker {
  /** Throws, and takes nothing, outside a frame. */
  checkInFrame(effect: string): void;
  add(ticket: Ticket): void;
  /** Takes it back, if it is not yet performed. */
  withdraw(ticket: Ticket): void;
}

/** Where units ask for one kind of effect. */
export class EffectQueue<Request extends Schema = Schema> implements Saveable<Saved> {
  readonly capacity: number;
  /** @internal The struct of an `Ask`. */
  readonly struct: Struct;
  private readonly name: string;
  private readonly kind: number;
  private readonly asker: Asker;
  /** What `claim` hands out. Its id is the last one given. */
  private readonly draft: Ticket;
  /** One whose id is 0 is vacant. */
  private readonly tickets: Ticket[] = [];
  /** A stack of the vacant tickets' slots. */
  private vacant: Int32Array;
  private vacantCount: number = 0;
  private isClaimed: boolean = false;
  /** @internal Where the search for an id starts. */
  hint: number = 0;

  /** @internal */
  constructor({ name, request, capacity }: Effect<Request>, kind: number, asker: Asker) {
    this.capacity = capacity;
    this.struct = defineStruct({ id: f64, request }) as Struct;
    this.name = name;
    this.kind = kind;
    this.asker = asker;
    this.draft = new Ticket(kind, this.struct, -1);
    this.vacant = new Int32Array(capacity);
  }

  /** How many are open: asked for, and still without an outcome. */
  get size(): number {
    return this.tickets.length - this.vacantCount;
  }

  /** A blank request to fill in and `publish`, or `undefined` while `capacity` are open. Hot path. */
  claim(): View<Struct<Request>> | undefined {
    if (this.size >= this.capacity) return undefined;
    const { words, ask } = this.draft;
    for (let index = 2; index < words.length; index++) words[index] = 0;
    this.isClaimed = true;
    return ask.request as View<Struct<Request>>;
  }

  /** Asks for the claimed request, and returns its id. Hot path. */
  publish(): number {
    this.enqueue();
    return this.draft.ask.id;
  }

  /** For snapshots. */
  saveState(): Saved {
    const open = this.listOpen().map(({ words }) => readField(this.struct, words.buffer, 0));
    return { lastId: this.draft.ask.id, open };
  }

  /** For snapshots. An effect that stays open keeps its ticket, which whoever performs it may be reading. */
  prepareRestore({ lastId, open }: Saved): () => void {
    const asks = open.map((values) => this.struct.create(values as never) as unknown as Ask);
    return () => {
      const missing = new Map(asks.map((ask) => [ask.id, ask]));
      for (const ticket of this.listOpen()) {
        if (missing.delete(ticket.ask.id)) continue;
        this.asker.withdraw(ticket);
        this.release(ticket);
      }
      for (const ask of missing.values()) this.take().words.set(wordsOf(ask));
      this.draft.ask.id = lastId;
      this.isClaimed = false;
    };
  }

  /** @internal In the order of their ids. */
  listOpen(): Ticket[] {
    return this.tickets.filter(({ ask }) => ask.id !== 0).sort((a, b) => a.ask.id - b.ask.id);
  }

  /** @internal Hot path. The open effect that `outcome` is of. */
  find(outcome: { readonly id: number }): Ticket | undefined {
    const { tickets } = this;
    for (let step = 0; step < tickets.length; step++) {
      const ticket = tickets[(this.hint + step) % tickets.length];
      if (ticket.ask.id !== outcome.id) continue;
      this.hint = ticket.slot;
      return ticket;
    }
    return undefined;
  }

  /** @internal Hot path. */
  release(ticket: Ticket): void {
    ticket.ask.id = 0;
    this.vacant[this.vacantCount++] = ticket.slot;
  }

  private enqueue(): void {
    if (!this.isClaimed) refuseUnclaimed(this.name);
    this.asker.checkInFrame(this.name);
    this.isClaimed = false;
    const ticket = this.take();
    this.draft.ask.id++;
    copyWords(this.draft.words, ticket.words);
    this.asker.add(ticket);
  }

  private take(): Ticket {
    const { tickets } = this;
    if (this.vacantCount > 0) return tickets[this.vacant[--this.vacantCount]];
    // A snapshot may hold more than a capacity that has since been lowered.
    this.vacant = withRoom(this.vacant, tickets.length + 1);
    return tickets[tickets.push(new Ticket(this.kind, this.struct, tickets.length)) - 1];
  }
}

/** Hot path. For so few words a loop is quicker than `set`. */
export function copyWords(from: Int32Array, to: Int32Array): void {
  for (let index = 0; index < from.length; index++) to[index] = from[index];
}

function refuseUnclaimed(name: string): never {
  throw new UsageError('NOT_CLAIMED', `publish() of the effect ${show(name)} needs a claim() before it.`);
}
