/** Installs buffs in a world. Cold path. */

import { UsageError } from '../../core/errors.ts';
import type { BaseBuilder } from '../../core/world/base-builder.ts';
import type { BaseWorld } from '../../core/world/base-world.ts';
import { checkOptions, wholeNumber } from '../../core/world/options.ts';
import { Ecs } from '../ecs/ecs.ts';
import { Buffs } from './buffs.ts';
import { MAX_BUFFS } from './engine/engine.ts';
import { BuffKind } from './kinds/kinds.ts';

/** Options of `buffsPlugin`. */
export interface BuffsOptions {
  /** How many buffs can exist at once, on all entities together. Default: 8 times the capacity of the `Ecs`. */
  readonly capacity?: number | undefined;
  /** The game's own kinds. They get the indices from 42 on, in this order. */
  readonly kinds?: readonly BuffKind[] | undefined;
}

type Builder = Pick<BaseBuilder, 'register' | 'contains'> & {
  onBuild(hook: (world: BaseWorld) => void): unknown;
};

/** Adds the resource `Buffs`, and registers its components. Install it after `ecsPlugin`. */
export function buffsPlugin(options: BuffsOptions = {}): (builder: Builder) => void {
  const { capacity, kinds = [] } = checkOptions('buffs plugin', options, {
    capacity: wholeNumber(1, MAX_BUFFS),
    kinds: ['a list of kinds from defineBuffKind()', Array.isArray],
  });
  const allKinds = BuffKind.with(kinds);
  return (builder: Builder): void => {
    if (!builder.contains(Ecs)) {
      throw new UsageError(
        'MISSING_RESOURCE',
        'Buffs need the resource "Ecs". Install ecsPlugin() before buffsPlugin().',
      );
    }
    const buffs = new Buffs(allKinds);
    builder.register(Buffs, buffs);
    builder.onBuild((world: BaseWorld): void => buffs.attach(world.resourceMut(Ecs), capacity));
  };
}
