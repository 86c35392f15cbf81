/** The options of snapshots. Cold path. */
import type { Rule } from '../../core/world/options.ts';
import type { ReactorKind } from './kinds.ts';
import type { Migrations } from './migrations.ts';
import { isObject } from './values/format.ts';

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
