/** Puts tick files into a JetStream stream, with each symbol as its key. */
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { JetStreamPublisher, type StreamOptions } from '../../wire/nats/index.ts';
import type { Feed } from '../feed.ts';
import { LEGACY_NOTE } from '../formats/legacy.ts';
import type { ReadOptions } from '../formats/read-options.ts';
import { FileTape } from '../tape/file-tape.ts';
import { PacedTape } from '../tape/paced-tape.ts';
import { Tick, type TickFields } from '../tick.ts';
import { refuseOverlap, refuseSkip } from './overlap.ts';
import { type Source, sourcesOf } from './sources.ts';

/** How to publish. */
export interface PublishOptions extends Omit<StreamOptions, 'event'> {
  readonly reading: ReadOptions;
  readonly speed: number | undefined;
  /** Whether new files may start before a symbol's newest tick in the stream. */
  readonly mayOverlap: boolean;
  /** Ends it within a second, and if the server answers, once it has what was read. */
  readonly signal: AbortSignal;
}

/** What publishing has come to. */
export interface Publication {
  /** The ticks that this run added. */
  readonly published: number;
  /** Those that the stream had from earlier runs. */
  readonly resumedAt: number;
  /** Messages that were neither trades nor quotes. */
  readonly skipped: number;
  /** Whether a signal ended the run. */
  readonly stopped: boolean;
}

/** How long after a signal the server may take to confirm what was sent. */
const GRACE_MS = 700;

/** Goes on after the last tick of these files that the stream has. */
export async function publish(files: readonly string[], options: PublishOptions): Promise<Publication> {
  const { reading, speed, mayOverlap, signal, ...target } = options;
  let tape: FileTape | undefined;
  let publisher: JetStreamPublisher<TickFields> | undefined;
  let resumedAt = 0;
  const open = ({ name }: Source) => JetStreamPublisher.open({ ...target, event: Tick, source: name });
  const send = async (): Promise<void> => {
    const { current, legacy } = await sourcesOf(files, { ...reading, signal });
    if (signal.aborted) return;
    let source = legacy ?? current;
    publisher = await open(source);
    if (source === legacy && publisher.storedCount === 0) {
      await publisher.close();
      source = current;
      publisher = await open(source);
    }
    if (source === legacy) target.onNote?.(LEGACY_NOTE);
    tape = new FileTape(files, source.reading);
    resumedAt = publisher.storedCount;
    try {
      if (resumedAt === 0 && !mayOverlap) await refuseOverlap(source.spans, publisher);
      // What the stream has is passed over at full speed.
      const lastKey = await copy(tape, publisher, signal, resumedAt);
      if (lastKey !== undefined && !mayOverlap) await refuseSkip(lastKey, publisher);
      await copy(speed === undefined ? tape : new PacedTape(tape, speed), publisher, signal, Infinity);
    } finally {
      await tape.close();
      await publisher.close();
    }
  };
  // The publisher would retry for a minute. Whatever it leaves unconfirmed, the next run sorts out.
  const givenUp = (signal.aborted ? Promise.resolve() : once(signal, 'abort')).then(() => sleep(GRACE_MS));
  await Promise.race([send(), givenUp]);
  for (const note of tape?.quality.notes ?? []) target.onNote?.(note);
  return {
    published: (publisher?.storedCount ?? 0) - resumedAt,
    resumedAt,
    skipped: tape?.skipped ?? 0,
    stopped: signal.aborted,
  };
}

/** Adds so many ticks. If there were as many, it returns the symbol of the last, which is still in `event`. */
async function copy(
  feed: Feed,
  publisher: JetStreamPublisher<TickFields>,
  signal: AbortSignal,
  ticks: number,
): Promise<string | undefined> {
  const { event } = publisher;
  let key: string | undefined;
  let left = ticks;
  for (; left > 0 && !signal.aborted && (await feed.fill()); await publisher.flush()) {
    for (; left > 0 && !signal.aborted && feed.next(event); left--) {
      key = feed.symbols.name(event.symbol);
      // An id means nothing to another process.
      event.symbol = 0;
      if (!publisher.add(key)) await publisher.flush();
    }
  }
  return left === 0 ? key : undefined;
}
