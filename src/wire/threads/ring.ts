/**
 * A queue of typed records from one thread to another, in memory that both share. Cold path: the ends do the work.
 *
 * Invariant: in all its life, and over all threads, a ring hands out one producer and one consumer.
 */

import { LimitError, show, UsageError } from '../../core/errors.ts';
import { ArrayType, type Schema } from '../../core/memory/fields.ts';
import { MAX_SLAB_BYTES } from '../../core/memory/layout.ts';
import { Struct } from '../../core/memory/struct.ts';
import { transient } from '../../core/world/saving.ts';
import { RingConsumer } from './consumer.ts';
import { Counter, closeRing, isRingClosed, RECORDS_OFFSET, Word } from './control.ts';
import type { RingMemory } from './end.ts';
import {
  Content,
  checkSameFields,
  describeFields,
  Envelope,
  type FieldDescription,
  seal,
  unseal,
} from './envelope.ts';
import { RingProducer } from './producer.ts';

interface RingDescription {
  readonly capacity: number;
  readonly fields: readonly FieldDescription[];
}

/** The part of a Node `Worker` that tells of its end. */
interface ExitSource {
  readonly threadId: number;
  once(event: 'exit', listener: () => void): unknown;
}

/** The `threadId` of a worker that has stopped. */
const NO_THREAD: number = -1;

/** An end makes a typed array for each record and array field. More than this would exhaust the heap. */
const MAX_ARRAYS = 2 ** 24;

/** A single-producer, single-consumer ring of structs. */
export class Ring<S extends Schema = Schema> {
  /** How many records it holds when full. */
  readonly capacity: number;
  private readonly memory: RingMemory<S>;

  private constructor(struct: Struct<S>, capacity: number, buffer: SharedArrayBuffer) {
    this.capacity = capacity;
    this.memory = { struct, capacity, control: new Int32Array(buffer, 0, Word.Count) };
  }

  /** Makes a ring for `capacity` records, which must be a power of two. */
  static create<S extends Schema>(struct: Struct<S>, capacity: number): Ring<S> {
    checkStruct(struct, 'create');
    checkCapacity(capacity, struct);
    const description: RingDescription = { capacity, fields: describeFields(struct.layout) };
    const bodyBytes = RECORDS_OFFSET - Envelope.BodyOffset + capacity * struct.byteLength;
    return new Ring(struct, capacity, seal(Content.Ring, bodyBytes, description));
  }

  /** The ring whose `share()` returned `shared`. Refuses a struct with other fields than the ring was made for. */
  static attach<S extends Schema>(struct: Struct<S>, shared: SharedArrayBuffer): Ring<S> {
    checkStruct(struct, 'attach');
    const expected = "Ring.attach() takes a struct and what a ring's share() returned";
    const { capacity, fields } = unseal<RingDescription>(Content.Ring, shared, expected);
    checkSameFields(struct.layout, fields, "the ring's struct");
    return new Ring(struct, capacity, shared);
  }

  /** How many records are published and not yet released. An estimate while the ends are at work. */
  get size(): number {
    const head = Atomics.load(this.memory.control, Word.Head) & ~Counter.Flags;
    const tail = Atomics.load(this.memory.control, Word.Tail);
    return Math.min((tail - head) >>> Counter.Shift, this.capacity);
  }

  /** Whether any thread has closed the ring. Records may still wait to be read. */
  get isClosed(): boolean {
    return isRingClosed(this.memory.control);
  }

  /** The ring's memory, to pass to another thread as `workerData` or in a message. */
  share(): SharedArrayBuffer {
    return this.memory.control.buffer as SharedArrayBuffer;
  }

  /** Takes the end that writes. */
  producer(): RingProducer<S> {
    this.reserve(Word.HasProducer, 'producer');
    return new RingProducer(this.memory);
  }

  /** Takes the end that reads. */
  consumer(): RingConsumer<S> {
    this.reserve(Word.HasConsumer, 'consumer');
    return new RingConsumer(this.memory);
  }

  /** Closes the ring, and ends the waits of both ends. What was published can still be read. */
  close(): void {
    closeRing(this.memory.control);
  }

  /** Closes the ring once a Node worker has stopped, also if it was terminated or never took its end. */
  closeOnExit(worker: ExitSource): this {
    if (typeof worker?.once !== 'function') {
      throw new UsageError('BAD_WORKER', `closeOnExit() takes a Worker of Node, not ${show(worker)}.`);
    }
    if (worker.threadId === NO_THREAD) this.close();
    else worker.once('exit', (): void => this.close());
    return this;
  }

  private reserve(word: Word, end: string): void {
    if (Atomics.exchange(this.memory.control, word, 1) === 0) return;
    throw new UsageError(
      'END_TAKEN',
      `The ring already has its ${end}, on this thread or another. Make a ring for each ${end}.`,
    );
  }
}

// What is on its way in or out is no state of a world.
transient(Ring);

function checkStruct(struct: unknown, caller: string): void {
  if (struct instanceof Struct) return;
  throw new UsageError(
    'BAD_STRUCT',
    `Ring.${caller}() takes a struct from defineStruct() first, not ${show(struct)}.`,
  );
}

function checkCapacity(capacity: number, { byteLength: recordBytes, schema }: Struct): void {
  if (!Number.isSafeInteger(capacity) || capacity < 1 || 2 ** Math.round(Math.log2(capacity)) !== capacity) {
    throw new UsageError(
      'BAD_CAPACITY',
      `The capacity of a ring is a power of two, such as 1024, not ${show(capacity)}.`,
    );
  }
  if (capacity * recordBytes > MAX_SLAB_BYTES) {
    throw new LimitError(
      'RING_TOO_LARGE',
      `${capacity} records of ${recordBytes} bytes pass the limit of 2 GiB for a ring. Lower its capacity.`,
    );
  }
  const arrays = capacity * Object.values(schema).filter((type) => type instanceof ArrayType).length;
  if (arrays > MAX_ARRAYS) {
    throw new LimitError(
      'RING_TOO_LARGE',
      `Each end of this ring would make ${arrays} typed arrays, and the limit is ${MAX_ARRAYS}. ` +
        'Lower its capacity, or use list() in place of array().',
    );
  }
}
