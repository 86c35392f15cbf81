/** The options of journals. Cold path. */
import { BOOLEAN, FUNCTION, type Rule } from '../../core/world/options.ts';
import { SNAPSHOT_RULES, type SnapshotOptions } from '../snapshot/options.ts';
import type { SyncPolicy } from './log/appender.ts';
import { Limit, type RecordPlace } from './log/segment.ts';

/** Options of `Journal.open`. `migrate` also applies to events, by the name of their channel. */
export interface JournalOptions extends SnapshotOptions {
  /** Default: 'os'. */
  readonly sync?: SyncPolicy | undefined;
  /** The size from which a new segment is started. Default: 64 MiB. */
  readonly segmentBytes?: number | undefined;
  /** Receives what a replayed event throws, and the replay goes on. For a program that also goes on when live. */
  readonly onReplayError?: ((error: unknown, place: RecordPlace) => void) | undefined;
  /** Keep every event, to read or replay later. Default: as in the last run, and false at first. */
  readonly history?: boolean | undefined;
}

/** What each option of a journal takes. */
export const JOURNAL_RULES: Readonly<Record<keyof JournalOptions, Rule>> = {
  ...SNAPSHOT_RULES,
  sync: [
    "'disk', 'os', 'burst' or 'batch'",
    (value) => value === 'disk' || value === 'os' || value === 'burst' || value === 'batch',
  ],
  segmentBytes: [
    'a whole number from 1 to 2^29',
    (value: unknown): boolean =>
      Number.isInteger(value) && (value as number) >= 1 && (value as number) <= Limit.SegmentBytes,
  ],
  onReplayError: FUNCTION,
  history: BOOLEAN,
};
