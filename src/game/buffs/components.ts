/** The components through which a game sees what buffs do. All are flat, so they replicate and save as they are. */

import { type ArrayType, array, f32, f64, i32, u8, u16 } from '../../core/memory/fields.ts';
import { type Component, defineComponent } from '../ecs/component.ts';
import { STAT_NAMES, type StatName } from './kinds/stats.ts';

type Numbers<Name extends string> = Record<Name, typeof f64>;

export const enum Shown {
  Kinds = 16,
}

/** Marks an enrolled entity, and holds what the game may write. Removing it ends the entity's buffs. */
export const Bearer: Component<Numbers<'mass' | 'combo'>> = defineComponent('Bearer', {
  mass: f64,
  combo: f64,
});

/** `maximum` is `base` plus `Stats.extraHealth`, less what is `withered`. */
export const Health: Component<Numbers<'current' | 'maximum' | 'base' | 'withered'>> = defineComponent(
  'Health',
  {
    current: f64,
    maximum: f64,
    base: f64,
    withered: f64,
  },
);

/** `maximum` is `base` plus `Stats.extraEnergy`. */
export const Energy: Component<Numbers<'current' | 'maximum' | 'base'>> = defineComponent('Energy', {
  current: f64,
  maximum: f64,
  base: f64,
});

/** What the acting buffs add up to. It is current after every call of `Buffs`. */
export const Stats: Component<Numbers<StatName> & { body: typeof i32 }> = defineComponent('Stats', {
  ...(Object.fromEntries(STAT_NAMES.map((name: StatName) => [name, f64])) as Numbers<StatName>),
  body: i32,
});

/** On a bearer from its death until `revive`. `killer` is an entity, or 0. */
export const Dead: Component<{ killer: typeof i32 }> = defineComponent('Dead', { killer: i32 });

/** For display: the indices of the first 16 kinds on a bearer, and the seconds left of each, rounded up to a tenth. */
export const ActiveBuffs: Component<{
  count: typeof u8;
  kinds: ArrayType<'u16'>;
  secondsLeft: ArrayType<'f32'>;
}> = defineComponent('ActiveBuffs', {
  count: u8,
  kinds: array(u16, Shown.Kinds),
  secondsLeft: array(f32, Shown.Kinds),
});
