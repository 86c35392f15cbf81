/** One kind of event in a journal. */
import { show, UsageError } from '../../../core/errors.ts';
import type { Schema } from '../../../core/memory/fields.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { HasSchema, ReadonlyView, View, ViewInternals } from '../../../core/memory/view.ts';
import { type Nothing, refusePromise, type Synchronous } from '../../../core/world/unit.ts';
import type { Inventory } from '../../snapshot/inventory.ts';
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
  private lastView: object;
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
    this.lastWords = wordsOf(this.lastView);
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

  /** @internal Hot path. Only records the event, which has no frame of its own. */
  record(event: ReadonlyView<Struct<S>>, payload: EventPayload): void {
    if (this.inventory.applying > 0) this.refuseNested();
    if (event !== this.lastView) this.locate(event);
    const word = (event as unknown as ViewInternals).$word;
    this.appender.append(this.index, this.lastWords, 2 * word, this.wordCount, payload);
  }

  private locate(event: object): void {
    checkEvent(this.name, this.struct, event);
    this.lastWords = wordsOf(event);
    this.lastView = event;
  }

  private refuseNested(): never {
    throw new UsageError(
      'MID_DISPATCH',
      `Cannot record ${show(this.name)} while another event is applied: a replay would then cause it twice. Journal only what comes from outside.`,
    );
  }
}

const wordsByView: WeakMap<object, Int32Array> = new WeakMap();

/** The memory of a view, in which its record starts at twice its `$word`. */
export function wordsOf(view: object): Int32Array {
  return wordsByView.get(view) ?? findWords(view);
}

/** Cold path. The first array of a view starts where its memory does. A struct without fields has none. */
function findWords(view: object): Int32Array {
  const first = Object.getOwnPropertyNames(view)
    .map((name): unknown => Reflect.get(view, name))
    .find(ArrayBuffer.isView);
  const words =
    first === undefined
      ? new Int32Array(2)
      : new Int32Array(first.buffer, first.byteOffset, (first.buffer.byteLength - first.byteOffset) >>> 2);
  wordsByView.set(view, words);
  return words;
}

/** Whether `value` is a view with the fields of `struct`. */
export function isViewOf(struct: HasSchema, value: unknown): boolean {
  return (
    (value as Partial<ViewInternals> | undefined)?.$layout?.signature === (struct as Struct).layout.signature
  );
}

/** Refuses what the channel `name` could not record. */
export function checkEvent(name: string, struct: HasSchema, event: unknown): void {
  if (isViewOf(struct, event)) return;
  throw new UsageError(
    'BAD_EVENT',
    `The channel ${show(name)} takes a view of its own struct, as from create(), not ${show(event)}.`,
  );
}
