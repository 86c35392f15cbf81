import { defineHandler, type StepEvent, write } from 'slabrt';
import { ActiveBuffs, type ApplyOutcome, BuffKind, Buffs, defineBuffKind, Health, Stats } from 'slabrt/buffs';
import { type Entity, query } from 'slabrt/ecs';

declare const hero: Entity;

defineHandler(
  'onStep',
  [write(Buffs), query({ read: { health: Health, stats: Stats, shown: ActiveBuffs } })],
  (buffs, { health, stats, shown }, step: StepEvent) => {
    buffs.tick(step);
    buffs.apply(hero, BuffKind.Potion, {
      strength: health.current[0],
      source: 'item',
    }) satisfies ApplyOutcome;
    buffs.kinds.fromIndex(shown.kinds[0]) satisfies BuffKind | undefined;
    stats.moveSpeed[0] satisfies number;
    // @ts-expect-error There is no such stat.
    stats.luck;
    // @ts-expect-error There is no such kind.
    BuffKind.Lucky;
    // @ts-expect-error A name is not a kind.
    buffs.apply(hero, 'Wet', { strength: 1 });
    // @ts-expect-error A buff needs a strength.
    buffs.apply(hero, BuffKind.Wet, { duration: 1 });
    // @ts-expect-error A result is read-only.
    buffs.damage(hero, { damage: 1 }).damage = 2;
  },
);

defineBuffKind('Lucky', {
  descriptor: 'simplePositive',
  // @ts-expect-error There is no such stat.
  effects: [{ type: 'stat', stat: 'luck', value: 1 }],
});
