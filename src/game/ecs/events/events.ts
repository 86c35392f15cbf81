/**
 * Events between units: bounded queues in the slab, which any number of readers each go through at their own pace.
 *
 * Invariant: event number `n` lies in record `n % capacity`, until number `n + capacity` takes its place. A queue
 * knows only how many were sent, and a reader only how many it has passed, so sending costs nothing for each reader.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import { Cursor } from '../../../core/memory/cursor.ts';
import { f64, type Schema } from '../../../core/memory/fields.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import { list } from '../../../core/memory/list.ts';
import { Struct } from '../../../core/memory/struct.ts';
import type { ReadonlyView, View } from '../../../core/memory/values.ts';
import type { BaseWorld } from '../../../core/world/base-world.ts';
import { SlabResource } from '../../../core/world/keys.ts';
import { checkOptions, wholeNumber } from '../../../core/world/options.ts';
import { type Argument, Param } from '../../../core/world/params.ts';
import type { Registry } from '../../../core/world/registry.ts';

/** Options of `defineEvents`. */
export interface EventOptions {
  /** How many of the latest events are kept. Default: 256. */
  readonly capacity?: number | undefined;
}

/** The words of a queue: its field `sent`, and then the size and the items of its list. */
const enum Word {
  Sent = 0,
  Size = 1,
  Records = 2,
}

const DEFAULT_CAPACITY = 256;

/** The key of a queue of events. Register it like any resource. */
export class EventQueue<S extends Schema = Schema> extends SlabResource<Record<never, never>> {
  /** The fields of one event. */
  readonly event: Struct<S>;
  readonly capacity: number;

  /** @internal */
  constructor(name: string, event: Struct<S>, capacity: number) {
    super(name, { sent: f64, events: list(event, capacity) }, undefined);
    this.event = event;
    this.capacity = capacity;
  }

  /** A writer for code outside any unit. Cold path: keep the result. */
  writer(world: BaseWorld): EventWriter<S> {
    return new EventWriter(this, world.registry);
  }
}

/** What a writer and a reader share: one world's queue, and a view of their own that moves over it. */
abstract class QueueEnd<S extends Schema> {
  protected readonly words: Float64Array;
  protected readonly cursor: Cursor<S>;
  protected readonly capacity: number;

  /** @internal */
  constructor(queue: EventQueue<S>, registry: Registry) {
    const { slab } = registry.world as BaseWorld;
    const start = registry.id(queue);
    this.words = new Float64Array(slab, start, queue.struct.byteLength / WORD_BYTES);
    this.cursor = new Cursor(queue.event, slab, start + Word.Records * WORD_BYTES, queue.capacity);
    this.capacity = queue.capacity;
  }

  /** The record of the event whose number is `counts[0]`. As an argument, a number past 2^31 could be boxed. */
  protected recordAt(counts: Float64Array): number {
    // The remainder of a double would be a call into C.
    return (counts[0] - Math.floor(counts[0] / this.capacity) * this.capacity) | 0;
  }
}

/** Sends to one queue. */
export class EventWriter<S extends Schema = Schema> extends QueueEnd<S> {
  private readonly size: Int32Array;
  private readonly wordsPerRecord: number;

  /** @internal */
  constructor(queue: EventQueue<S>, registry: Registry) {
    super(queue, registry);
    this.size = new Int32Array(this.words.buffer, this.words.byteOffset + Word.Size * WORD_BYTES, 1);
    this.wordsPerRecord = queue.event.byteLength / WORD_BYTES;
  }

  /** Sends an event of zeros, and returns its view to fill. In a full queue it replaces the oldest. Hot path. */
  send(): View<Struct<S>>;
  send(values?: never): View<Struct<S>> {
    if (values !== undefined)
      throw new UsageError('BAD_VALUE', 'send() takes nothing. Fill the view that it returns.');
    const { words, wordsPerRecord } = this;
    const record = this.recordAt(words);
    const start = Word.Records + record * wordsPerRecord;
    for (let word = 0; word < wordsPerRecord; word++) words[start + word] = 0;
    if (words[Word.Sent]++ < this.capacity) this.size[0] = record + 1;
    return this.cursor.at(record);
  }
}

/** One unit's place in a queue. `for (const event of reader)` gives each unread event, and allocates nothing. */
export class EventReader<S extends Schema = Schema> extends QueueEnd<S> {
  /** How many unread events were overwritten since the unit's last run. */
  readonly missed: number = 0;
  /** @internal The number of the next event to read. It is all that a snapshot needs of a reader. */
  readonly position: Float64Array = new Float64Array(1);
  /** How many more the current loop gives. */
  private left: number = 0;
  private readonly result: { done: boolean; value: unknown } = { done: true, value: undefined };
  private readonly iterator: object = { next: (): object => this.next() };

  /** The number of unread events. */
  get size(): number {
    return Math.min(this.words[Word.Sent] - this.position[0], this.capacity) | 0;
  }

  /** Passes over the unread events. */
  clear(): void {
    this.position[0] = this.words[Word.Sent];
  }

  /** Gives the same view at each step. Events that are sent meanwhile, or left by `break`, wait for the next loop. */
  [Symbol.iterator](): Iterator<ReadonlyView<Struct<S>>> {
    this.left = this.size;
    return this.iterator as Iterator<ReadonlyView<Struct<S>>>;
  }

  /** @internal Hot path. Before each run of the unit. */
  begin(): void {
    (this as { missed: number }).missed = 0;
    // A restore that left the queue out may have put the reader ahead of it.
    if (this.position[0] > this.words[Word.Sent]) this.clear();
    this.catchUp();
  }

  private next(): object {
    const { result } = this;
    this.catchUp();
    result.done = this.left-- <= 0 || this.size === 0;
    if (result.done) return result;
    result.value = this.cursor.at(this.recordAt(this.position));
    this.position[0]++;
    return result;
  }

  private catchUp(): void {
    const overwritten = this.words[Word.Sent] - this.capacity - this.position[0];
    if (overwritten <= 0) return;
    (this as { missed: number }).missed += overwritten;
    this.position[0] += overwritten;
  }
}

printAs('EventReader', EventReader.prototype, ({ size, missed }) => ({ size, missed }));

/** Defines a queue of events, from fields or from a struct: `defineEvents('Hits', { damage: f32 })`. */
export function defineEvents<S extends Schema>(
  name: string,
  fields: S | Struct<S>,
  options: EventOptions = {},
): EventQueue<S> {
  const owner = `queue of events named ${show(name)}`;
  const { capacity = DEFAULT_CAPACITY } = checkOptions(owner, options, { capacity: wholeNumber(1) });
  return new EventQueue(
    name,
    fields instanceof Struct ? fields : new Struct(fields, `the ${owner}`),
    capacity,
  );
}

/** A queue, to send to. */
export function writeEvents<S extends Schema>(queue: EventQueue<S>): Param<EventWriter<S>> {
  return queueParam(queue, true, (registry) => ({ value: new EventWriter(queue, registry) }));
}

/** The events of a queue that this unit has not yet read, from the first that was ever sent. */
export function readEvents<S extends Schema>(queue: EventQueue<S>): Param<EventReader<S>> {
  return queueParam(queue, false, (registry) => {
    const reader = new EventReader(queue, registry);
    const state = { value: reader.position, create: () => new Float64Array(1) };
    return { value: reader, state, prepare: () => reader.begin() };
  });
}

function queueParam<T>(key: unknown, writes: boolean, resolve: (registry: Registry) => Argument): Param<T> {
  if (key instanceof EventQueue)
    return new Param({ accesses: [{ key, writes, optional: false }], isPrivate: !writes, resolve });
  throw new UsageError(
    'BAD_KEY',
    `${writes ? 'write' : 'read'}Events() takes a queue from defineEvents(), not ${show(key)}.`,
  );
}
