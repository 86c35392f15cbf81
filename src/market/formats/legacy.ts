/**
 * How slabrt 0.1.0 read files. A journal or a stream holds its place as a count of ticks, so one that 0.1.0 began
 * can go on only if the files give the same ticks again. docs/reference/resuming.md lists what differs.
 *
 * Invariant: a change to the ticks of a file that 0.1.0 could read must not apply where `Source.isLegacy` is set.
 */
import { binance } from '../venues/binance.ts';
import { decodeLoosely } from '../venues/binance-loose.ts';
import type { Venue } from '../venues/venue.ts';
import { BITMEX, DATABENTO, METATRADER, type Publisher } from './publishers.ts';

/** What a run says when it reads its files in this way. */
export const LEGACY_NOTE: string =
  'slabrt 0.1.0 began this run, so the files are read as it read them, with any duplicates and void trades. ' +
  'A new journal folder or stream gets the current reading.';

/** Its only venue, whose trades off the book count. */
export const LEGACY_VENUE: Venue = {
  ...binance,
  decode: (bytes, start, end, output) => decodeLoosely(bytes, start, end, output, []),
};

/** Its zone for HistData, which has no summer time. */
export const LEGACY_HISTDATA_ZONE = '-05:00';

/** The publishers whose tables it read like any other. */
export const LATER_PUBLISHERS: readonly Publisher[] = [DATABENTO, METATRADER, BITMEX];

/** The plain names of columns that it did not know. */
export const LATER_NAMES: readonly string[] =
  'tsrecv tsevent siptimestamp createdtime createdat exectime localtime instrumentname instid instrumentid sz'.split(
    ' ',
  );
