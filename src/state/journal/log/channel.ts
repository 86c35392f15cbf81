/** One kind of event in a journal. */
import { show, UsageError } from '../../../core/errors.ts';
import { Cursor } from '../../../core/memory/cursor.ts';
import type { Schema } from '../../../core/memory/fields.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { ReadonlyView, View } from '../../../core/memory/view.ts';
import { type Nothing, refusePromise, type Synchronous } from '../../../core/world/unit.ts';
import type { Inventory } from '../../snapshot/inventory.ts';
import { isObject } from '../../snapshot/values/format.ts';
import type { Appender } from './appender.ts';

/** Bytes or text that go with an event. */
export type EventPayload = Uint8Array | string | undefined;

/** Runs the whole frame of one event. The event and its payload last only for the call. */
export type ApplyEvent<S extends Schema> = (
  event: View<Struct<S>>,
  payload: EventPayload,
) => Synchronous | Nothing;

/** Made by `journal.channel`. */
export class Channel<S extends Schema = Schema> {
  readonly name: string;
  /** @internal */
  readonly struct: Struct<S>;
  private readonly index: number;
  private readonly appender: Appender;
  private readonly inventory: Inventory;
  private readonly applyEvent: ApplyEvent<S>;
  private readonly wordCount: number;
  /** The classes of the struct's fixed and moving views. */
  private readonly prototypes: readonly unknown[];
  private readonly wordsByView: WeakMap<object, Int32Array> = new WeakMap();
  private lastView: unknown;
  private lastWords: Int32Array;

  /** @internal */
  constructor(
    name: string,
    struct: Struct<S>,
    apply: ApplyEvent<S>,
    appender: Appender,
    inventory: Inventory,
  ) {
    this.name = name;
    this.struct = struct;
    this.index = appender.kinds.length;
    this.appender = appender;
    this.inventory = inventory;
    this.applyEvent = apply;
    this.wordCount = struct.byteLength / 4;
    this.lastView = struct.create();
    this.lastWords = new Int32Array(this.wordCount);
    const moving = new Cursor(struct, new ArrayBuffer(struct.byteLength), 0, 1).at(0);
    this.prototypes = [this.lastView, moving].map(Object.getPrototypeOf);
  }

  /** Records the event and then applies it. If recording fails it throws, and the event is not applied. Hot path. */
  submit(event: ReadonlyView<Struct<S>>, payload?: EventPayload): void {
    this.record(event, payload);
    this.apply(event as unknown as View<Struct<S>>, payload);
  }

  /** Only records the event. The caller applies it next, as the channel would, under a new sequence. Hot path. */
  append(event: ReadonlyView<Struct<S>>, payload?: EventPayload): void {
    this.record(event, payload);
    this.appender.awaitFrame();
  }

  /** @internal Hot path. */
  apply(event: View<Struct<S>>, payload: EventPayload): void {
    const { inventory, applyEvent } = this;
    inventory.applying++;
    try {
      const result = applyEvent(event, payload);
      if (typeof result === 'object') refusePromise(result);
    } finally {
      inventory.applying--;
    }
  }

  private record(event: ReadonlyView<Struct<S>>, payload: EventPayload): void {
    if (this.inventory.applying > 0) this.refuseNested();
    if (event !== this.lastView) this.locate(event);
    const word = (event as { $word?: number }).$word ?? 0;
    this.appender.append(this.index, this.lastWords, 2 * word, this.wordCount, payload);
  }

  private locate(event: object): void {
    this.lastWords = this.wordsByView.get(event) ?? this.findWords(event);
    this.lastView = event;
  }

  /** Cold path. Any array of a view leads to its bytes: those behind scalars start where its first record does. */
  private findWords(event: object): Int32Array {
    if (!isObject(event) || !this.prototypes.includes(Object.getPrototypeOf(event))) {
      throw new UsageError(
        'BAD_EVENT',
        `The channel ${show(this.name)} takes a view of its own struct, as from create(), not ${show(event)}.`,
      );
    }
    const own: unknown[] = Object.getOwnPropertyNames(event).map((name: string): unknown =>
      Reflect.get(event, name),
    );
    const [first] = own.flat(2).filter(ArrayBuffer.isView);
    const words =
      first === undefined
        ? new Int32Array(this.wordCount)
        : new Int32Array(first.buffer, first.byteOffset, (first.buffer.byteLength - first.byteOffset) >>> 2);
    this.wordsByView.set(event, words);
    return words;
  }

  private refuseNested(): never {
    throw new UsageError(
      'MID_DISPATCH',
      `Cannot record ${show(this.name)} while another event is applied: a replay would then cause it twice. Journal only what comes from outside.`,
    );
  }
}
