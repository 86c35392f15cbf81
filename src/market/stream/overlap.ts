/** Keeps the same ticks from reaching a stream under two sources, as when a file was mended or has grown. Cold path. */
import { InputError } from '../../core/errors.ts';
import type { JetStreamPublisher } from '../../wire/nats/index.ts';
import { excerpt } from '../text.ts';
import type { TickFields } from '../tick.ts';

/** The earliest and the latest time of each symbol. */
export type Spans = Map<string, { first: number; last: number }>;

/** Throws unless each symbol goes on from its newest tick in the stream. Two files may meet in one instant. */
export async function refuseOverlap(spans: Spans, publisher: JetStreamPublisher<TickFields>): Promise<void> {
  for (const [name, { first, last }] of spans) {
    if (!(await publisher.readNewest(name))) continue;
    const { time } = publisher.event;
    if (time <= first && time < last) continue;
    throw new InputError(
      'OVERLAP',
      `The stream has ticks of ${excerpt(name)} up to ${dateOf(time)}, and these files start at ${dateOf(first)}, ` +
        'so some may be there already. Nothing was sent. To resume a run, repeat its files and options exactly. ' +
        'Or name another --stream, or add them all the same with --overlap.',
    );
  }
}

/**
 * Throws if the stream ends before the last tick that was passed over, which is in `publisher.event`. Whatever
 * began the stream has then counted the same files differently.
 */
export async function refuseSkip(name: string, publisher: JetStreamPublisher<TickFields>): Promise<void> {
  const { time } = publisher.event;
  if (!(await publisher.readNewest(name)) || publisher.event.time >= time) return;
  throw new InputError(
    'STREAM_GAP',
    `The stream has ticks of ${excerpt(name)} up to ${dateOf(publisher.event.time)}, but going on with these files ` +
      `would pass over those up to ${dateOf(time)}. Nothing was sent. Finish with the release that began, name ` +
      'another --stream, or go on all the same with --overlap.',
  );
}

function dateOf(microseconds: number): string {
  return new Date(microseconds / 1000).toJSON();
}
