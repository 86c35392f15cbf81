/** `slabrt/journal`: snapshots of a world, a journal of its events, and recovery from both. */
export { stateDigest } from './digest.ts';
export { readSnapshot, StorageError, writeSnapshot } from './files.ts';
export { Journal, type Recovery } from './journal.ts';
export type { SyncPolicy } from './log/appender.ts';
export type { Channel, EventPayload } from './log/channel.ts';
export { JournalDamage } from './log/segment.ts';
export type { TornTail } from './log/survey.ts';
export type { JournalOptions, SnapshotOptions } from './options.ts';
export { type Replay, replay } from './replaying.ts';
export { Snapshot } from './snapshot.ts';
export type { Migrations } from './state/fields.ts';
export type { ReactorFactory, ReactorKind } from './state/kinds.ts';
