/** The options of snapshots and journals. Cold path. */
import { FUNCTION, type Rule } from '../../core/world/options.ts';
import type { ReactorKind } from '../snapshot/kinds.ts';
import type { Migrations } from '../snapshot/migrations.ts';
import { isObject } from '../snapshot/values/format.ts';
import type { SyncPolicy } from './log/appender.ts';

/** What a restore needs beyond the world. */
export interface SnapshotOptions {
  /** The kinds of reactor that a snapshot from another process may hold. */
  readonly reactors?: readonly ReactorKind[] | undefined;
  /** How to load what was renamed, removed or retyped since it was saved. */
  readonly migrate?: Migrations | undefined;
}

const isMigration = (entry: unknown): boolean => typeof entry === 'string' || typeof entry === 'function';

/** What each option of a snapshot takes. */
export const SNAPSHOT_RULES: Readonly<Record<keyof SnapshotOptions, Rule>> = {
  reactors: ['an array', Array.isArray],
  migrate: [
    'an object of new names and functions',
    (value: unknown): boolean => isObject(value) && Object.values(value).every(isMigration),
  ],
};

/** Options of `Journal.open`. `migrate` also applies to events, by the name of their channel. */
export interface JournalOptions extends SnapshotOptions {
  /** Default: 'os'. */
  readonly sync?: SyncPolicy | undefined;
  /** The size from which a new segment is started. Default: 64 MiB. */
  readonly segmentBytes?: number | undefined;
  /** Receives what a replayed event throws, and the replay goes on. For a program that also goes on when live. */
  readonly onReplayError?: ((error: unknown) => void) | undefined;
}

/** What each option of a journal takes. */
export const JOURNAL_RULES: Readonly<Record<keyof JournalOptions, Rule>> = {
  ...SNAPSHOT_RULES,
  sync: [
    "'disk', 'os' or 'batch'",
    (value: unknown): boolean => value === 'disk' || value === 'os' || value === 'batch',
  ],
  segmentBytes: [
    'a whole number from 1 to 2^29',
    (value: unknown): boolean =>
      Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 2 ** 29,
  ],
  onReplayError: FUNCTION,
};
