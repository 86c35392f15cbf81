/** Installs replication in a world. Cold path. */

import { UsageError } from '../../core/errors.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import { installedEcs } from '../ecs/ecs.ts';
import { checkSyncOptions, type SyncOptions } from './arguments.ts';
import { Sync } from './sync.ts';

/** Adds the resource `Sync`. Install it after `ecsPlugin`. */
export function syncPlugin(options: SyncOptions = {}): (builder: Pick<BaseBuilder, 'register'>) => void {
  checkSyncOptions(options);
  return (builder: Pick<BaseBuilder, 'register'>): void => {
    const ecs = installedEcs.get(builder);
    if (ecs === undefined) {
      throw new UsageError(
        'MISSING_RESOURCE',
        'syncPlugin() needs the resource "Ecs". Install ecsPlugin() before it.',
      );
    }
    builder.register(Sync, new Sync(ecs, options));
  };
}
