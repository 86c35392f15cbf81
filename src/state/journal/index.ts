/** `slabrt/journal`: snapshots of a world, a journal of its events, and recovery from both. */
export * from '../snapshot/index.ts';

export { stateDigest } from './digest.ts';
export { StorageError } from './files.ts';
export { Journal, type Recovery } from './journal.ts';
export type { SyncPolicy } from './log/appender.ts';
export type { Channel, EventPayload } from './log/channel.ts';
export { JournalDamage } from './log/segment.ts';
export type { TornTail } from './log/survey.ts';
export type { JournalOptions } from './options.ts';
export { type Replaying, replaying } from './replaying.ts';
export { readSnapshot, writeSnapshot } from './snapshot-file.ts';
