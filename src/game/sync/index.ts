/** Replication of entities from a server to its replicas. It imports nothing from outside, and runs in a browser. */
export { BufferTooSmallError, type SyncOptions } from './arguments.ts';
export { syncPlugin } from './plugin.ts';
export { Sync, type SyncPackages } from './sync.ts';
export { Synced, type Uid } from './uids.ts';
