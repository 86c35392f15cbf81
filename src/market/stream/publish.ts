/** Puts tick files into a JetStream stream, with each symbol as its key. */
import { JetStreamPublisher, type StreamOptions } from '../../wire/nats/index.ts';
import type { Feed } from '../feed.ts';
import type { ReadOptions } from '../formats/read-options.ts';
import { identifyFiles } from '../resume/input.ts';
import { FileTape } from '../tape/file-tape.ts';
import { PacedTape } from '../tape/paced-tape.ts';
import { Tick, type TickFields } from '../tick.ts';
import { refuseOverlap, surveySpans } from './overlap.ts';

/** How to publish. */
export interface PublishOptions extends Omit<StreamOptions, 'event'> {
  readonly reading: ReadOptions;
  readonly speed: number | undefined;
  /** Whether new files may start before a symbol's newest tick in the stream. */
  readonly mayOverlap: boolean;
  /** Ends it early, once the server has what was read. */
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

/** Goes on after the last tick of these files that the stream has. */
export async function publish(files: readonly string[], options: PublishOptions): Promise<Publication> {
  const { reading, speed, mayOverlap, signal, ...target } = options;
  // Streams store this name, so its form is fixed: see docs/formats/nats.md.
  const source = JSON.stringify(Object.values(await identifyFiles(files, reading)));
  const spans = await surveySpans(new FileTape(files, reading), signal);
  const tape = new FileTape(files, reading);
  const publisher = await JetStreamPublisher.open({ ...target, event: Tick, source });
  const resumedAt = publisher.storedCount;
  try {
    if (resumedAt === 0 && !mayOverlap) await refuseOverlap(spans, publisher);
    // What the stream has is passed over at full speed.
    await copy(tape, publisher, signal, resumedAt);
    await copy(speed === undefined ? tape : new PacedTape(tape, speed), publisher, signal, Infinity);
  } finally {
    await tape.close();
    await publisher.close();
  }
  return {
    published: publisher.storedCount - resumedAt,
    resumedAt,
    skipped: tape.skipped,
    stopped: signal.aborted,
  };
}

async function copy(
  feed: Feed,
  publisher: JetStreamPublisher<TickFields>,
  signal: AbortSignal,
  ticks: number,
): Promise<void> {
  const { event } = publisher;
  for (let left = ticks; left > 0 && !signal.aborted && (await feed.fill()); await publisher.flush()) {
    for (; left > 0 && !signal.aborted && feed.next(event); left--) {
      const key = feed.symbols.name(event.symbol);
      // An id means nothing to another process.
      event.symbol = 0;
      if (!publisher.add(key)) await publisher.flush();
    }
  }
}
