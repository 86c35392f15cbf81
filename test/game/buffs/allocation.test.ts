// Each measurement runs on the built package in a process of its own.
import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';

const program = (extra) => `
  import { World } from 'slabrt';
  import { BuffKind, Buffs, buffsPlugin } from 'slabrt/buffs';
  import { Ecs, ecsPlugin } from 'slabrt/ecs';
  import { measureAllocation } from 'slabrt/measure';

  const world = World.builder().installPlugin(ecsPlugin()).installPlugin(buffsPlugin()).build();
  const ecs = world.resourceMut(Ecs);
  const buffs = world.resourceMut(Buffs);
  const fighters = [...ecs.createIter(5)];
  for (const fighter of fighters) buffs.enrol(fighter, { shown: true });
  const kinds = [...BuffKind];
  const step = { dt: 1000 / 60 };
  const data = { strength: 0.5, duration: 1.5, delay: 0.5, source: fighters[0] };
  const hit = { damage: 22.5, poise: 1.5, energyReward: 0.5, precision: 0.25 };
  const cost = { energy: -0.25 };
  let kills = 0;

  function frame(index) {
    const own = fighters[index % 5];
    const other = fighters[(index + 2) % 5];
    data.strength = 0.1 + (index % 11) / 7;
    data.delay = (index % 13) / 50;
    buffs.apply(own, kinds[index % 42], data);
    buffs.adjust(own, cost);
    if (buffs.attack(own, other, hit).killed) kills++;
    if (index % 97 === 0) buffs.revive(own);
    if (index % 89 === 0) buffs.remove(own, BuffKind.Burning);
    buffs.tick(step);
    ${extra}
  }
  console.log(JSON.stringify({ ...measureAllocation(frame, { calls: 50_000, warmupMs: 8000 }), kills }));`;

test('ticking, applying, attacking, dying and reviving allocate nothing, with all 42 kinds', async () => {
  const result = JSON.parse(await runModule(program('')));
  expect(result.bytesPerCall).toBeLessThan(0.1);
  expect(result.collections).toBe(0);
  expect(result.kills).toBeGreaterThan(500);
});

test('the control, the same frame with a list, is seen to allocate', async () => {
  const source = program('return buffs.list(own);').replace('8000', '100');
  expect(JSON.parse(await runModule(source)).bytesPerCall).toBeGreaterThanOrEqual(16);
});
