/** `slabrt/snapshot`: saving and restoring a world in memory. It imports no `node:` module. */
export type { ReactorFactory, ReactorKind } from './kinds.ts';
export type { Migrations } from './migrations.ts';
export type { SnapshotOptions } from './options.ts';
export { Snapshot } from './snapshot.ts';
