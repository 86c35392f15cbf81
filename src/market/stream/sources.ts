/** The names under which a stream may have the ticks of some files. Cold path. */
import { createHash } from 'node:crypto';
import { InputError, LimitError } from '../../core/errors.ts';
import { identifyFiles } from '../resume/input.ts';
import type { TapeOptions } from '../tape/file-reader.ts';
import { FileTape } from '../tape/file-tape.ts';
import { Kind, Tick } from '../tick.ts';
import type { Spans } from './overlap.ts';

/** One reading of the files. */
export interface Source {
  /** Streams store it, so its form is fixed: see docs/formats/nats.md. */
  readonly name: string;
  readonly reading: TapeOptions;
  readonly spans: Spans;
}

interface Survey {
  readonly identity: unknown[];
  readonly spans: Spans;
  /** Tells these ticks from any others. */
  readonly digest: string;
}

/** Ends the name of files that slabrt 0.1.0 read otherwise, since one name must always give the same ticks. */
const SECOND_READING = 2;

/**
 * The source that the files are, and the one that they were to slabrt 0.1.0, if that is another. It reads them to
 * their end, and so finds any fault before a tick has been sent.
 */
export async function sourcesOf(
  files: readonly string[],
  reading: TapeOptions,
): Promise<{ current: Source; legacy?: Source }> {
  const { identity, spans, digest } = await survey(files, reading);
  const current = { name: JSON.stringify(identity), reading, spans };
  // 0.1.0 had none of these options, which are part of the name.
  if (reading.zone || reading.sort || reading.venue) return { current };
  const legacyReading = { ...reading, isLegacy: true };
  const earlier = await survey(files, legacyReading).catch((error) => {
    if (!(error instanceof InputError || error instanceof LimitError)) throw error;
  });
  if (earlier?.digest === digest) return { current };
  return {
    current: { ...current, name: JSON.stringify([...identity, SECOND_READING]) },
    ...(earlier && {
      legacy: { name: JSON.stringify(earlier.identity), reading: legacyReading, spans: earlier.spans },
    }),
  };
}

async function survey(files: readonly string[], reading: TapeOptions): Promise<Survey> {
  const identity = Object.values(await identifyFiles(files, reading));
  const tape = new FileTape(files, reading);
  const spans: Spans = new Map();
  const hash = createHash('sha256');
  const bytes = new Uint8Array(Tick.byteLength);
  const tick = Tick.viewAt(bytes.buffer, 0) as Tick;
  try {
    while (!reading.signal?.aborted && (await tape.fill())) {
      while (tape.next(tick)) {
        const { time } = tick;
        const name = tape.symbols.name(tick.symbol);
        const span = spans.get(name) ?? { first: time, last: time };
        span.first = Math.min(span.first, time);
        span.last = Math.max(span.last, time);
        spans.set(name, span);
        // The fields of the other kind hold leftovers.
        if (tick.kind === Kind.Trade) tick.bid = tick.bidSize = tick.ask = tick.askSize = 0;
        else tick.price = tick.size = tick.side = 0;
        hash.update(bytes);
      }
    }
  } finally {
    await tape.close();
  }
  return { identity, spans, digest: hash.update(JSON.stringify([...spans.keys()])).digest('hex') };
}
