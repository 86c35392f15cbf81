/** `slabrt/journal`: snapshots of a world, a journal of its events, recovery from both, and the frame that owns them. */
export * from '../snapshot/index.ts';

export { stateDigest } from './digest.ts';
export { StorageError } from './files.ts';
export { defineEffect, type Effect, type EffectOptions, type EffectQueue } from './frame/effect.ts';
export { type Frame, FrameInstaller, type FrameOptions } from './frame/frame.ts';
export type { Input, RecordedEvent } from './frame/input.ts';
export type { FrameJournalOptions } from './frame/journaling.ts';
export type { EffectHandling, Outcome } from './frame/performer.ts';
export { Journal, type Recovery } from './journal.ts';
export type { SyncPolicy } from './log/appender.ts';
export type { TornTail } from './log/chain.ts';
export type { Channel, EventPayload } from './log/channel.ts';
export { JournalDamage, type RecordPlace } from './log/segment.ts';
export type { JournalOptions } from './options.ts';
export { type JournalRecord, type ReadJournalOptions, readJournal } from './reader.ts';
export { type Replaying, replaying } from './replaying.ts';
export { readSnapshot, writeSnapshot } from './snapshot-file.ts';
export { type WarmUpOptions, warmUp } from './warm-up.ts';
