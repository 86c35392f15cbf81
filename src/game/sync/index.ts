/** Replication of entities from a server to its replicas. It imports nothing from outside, and runs in a browser. */
export { BufferTooSmallError, type SyncOptions } from './arguments.ts';
export { Interpolation, type InterpolationOptions } from './client/interpolation.ts';
export { Prediction, type PredictionOptions } from './client/prediction.ts';
export { ServerClock } from './client/server-clock.ts';
export { SpatialGrid } from './grid.ts';
export { syncPlugin } from './plugin.ts';
export { type Quantisation, type Replicated, type ReplicateOptions, replicate } from './replicated.ts';
export { Sync, type SyncPackages } from './sync.ts';
export { Synced, type Uid } from './uids.ts';
export type { SyncView, ViewOptions } from './views/view.ts';
