import fc from 'fast-check';
import { defineHandler, FixedStepInstaller, TimeInstaller, World, write } from 'slabrt';
import { ActiveBuffs, BuffKind, Buffs, buffsPlugin, Health } from 'slabrt/buffs';
import { Ecs, ecsPlugin } from 'slabrt/ecs';
import { expect, test } from 'vitest';
import { arena } from './arena.ts';

const { Regeneration, Saturation, Potion, Bleeding, Ensnared, Frozen, Concussion, PotionSickness } = BuffKind;

test.each(
  Object.entries({
    Potion: 0.1,
    Burning: 0.25,
    EnergyRegen: 0.25,
    Bleeding: 0.5,
    Crippled: 0.5,
    Cursed: 0.5,
    Poisoned: 0.5,
    Regeneration: 1,
    Frenzied: 1,
    CampfireHeal: 2,
    Saturation: 3,
  }),
)('%s pulses every %d s', (name, every) => {
  const { buffs, me, health, energy } = arena();
  buffs.apply(me, BuffKind[name], { strength: 0.01 });
  const pulses = [];
  for (let step = 1; step <= Math.round(every * 300); step++) {
    const before = health(me) + energy(me);
    buffs.tick({ dt: 10 });
    if (health(me) + energy(me) !== before) pulses.push(step);
  }
  expect(pulses).toEqual([1, 2, 3].map((count) => Math.round(count * every * 100)));
});

test('the total is rate times duration for any steps, delays and queue', () => {
  const seconds = fc.double({ min: 0.001, max: 9, noNaN: true });
  const dose = fc.record({ strength: fc.integer({ min: 1, max: 5 }), duration: seconds, delay: seconds });
  const steps = fc.array(fc.double({ min: 5, max: 20_000, noNaN: true }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(dose, { maxLength: 5 }), dose, dose, steps, (meals, drink, wound, lengths) => {
      const { buffs, me, health } = arena();
      for (const meal of meals) buffs.apply(me, Saturation, meal);
      buffs.apply(me, Potion, drink);
      buffs.apply(me, Bleeding, wound);
      for (let step = 0; buffs.size > 0; step++) buffs.tick({ dt: lengths[step % lengths.length] });
      const total = (data) => data.strength * data.duration;
      const healed = [...meals, drink].reduce((sum, data) => sum + total(data), 0);
      expect(health(me)).toBeCloseTo(500 + healed - total(wound), 4);
    }),
  );
});

test.each([1, 7, 30, 60, 144, 1000])('at %d Hz a buff ends on its tick, and pays its last part', (hz) => {
  const { buffs, me, health, run } = arena();
  buffs.apply(me, Saturation, { strength: 2, duration: 4 });
  run(4 - 1 / hz, hz);
  expect([buffs.size, health(me)]).toEqual([1, 506]);
  run(1 / hz, hz);
  expect([buffs.size, health(me)]).toEqual([0, 508]);
});

test.each([1 / 6, 1, 60])('at %d Hz, healing that comes too late saves nobody', (hz) => {
  const { buffs, me, foe, death, energy, run } = arena();
  buffs.apply(me, BuffKind.Burning, { strength: 250, source: foe });
  buffs.apply(me, Saturation, { strength: 300 });
  buffs.apply(me, BuffKind.Poisoned, { strength: 3, delay: 0.125 });
  run(6, hz);
  // Dead at 2 s, after three pulses of poison.
  expect([death(me)?.killer, energy(me)]).toEqual([foe, 45.5]);
});

test('one long step ends as many short ones do, also at the bounds of the pools', () => {
  const dose = fc.record({
    kind: fc.constantFrom(...[...BuffKind].filter(({ spec }) => spec.every !== undefined)),
    strength: fc.integer({ min: 1, max: 400 }),
    duration: fc.integer({ min: 1, max: 48 }).map((quarters) => quarters / 4),
    delay: fc.nat(1000).map((ms) => ms / 1000),
  });
  fc.assert(
    fc.property(fc.array(dose, { minLength: 2, maxLength: 6 }), (doses) => {
      const [long, short] = [1 / 10, 60].map((hz) => {
        const { buffs, me, health, energy, run } = arena();
        for (const { kind, ...data } of doses) buffs.apply(me, kind, data);
        run(10, hz);
        return [health(me), energy(me)];
      });
      expect(long).toEqual(short.map((figure) => expect.closeTo(figure, 6)));
    }),
  );
});

test('a step of thirty years ends, with the right total', () => {
  const { buffs, me, health } = arena();
  buffs.apply(me, Potion, { strength: 1e-7 });
  buffs.tick({ dt: 1e12 });
  expect(health(me)).toBeCloseTo(600, 6);
});

test('only the strongest acts, while the time of the others runs', () => {
  const { buffs, me, health, stats, run } = arena();
  buffs.apply(me, Regeneration, { strength: 1, duration: 10 });
  buffs.apply(me, Ensnared, { strength: 0.5, duration: 10 });
  run(0.5);
  buffs.apply(me, Regeneration, { strength: 5, duration: 2.25 });
  buffs.apply(me, Ensnared, { strength: 1.5, duration: 2 });
  expect(buffs.list(me).map(({ state }) => state)).toEqual(['outdone', 'outdone', 'acting', 'acting']);
  expect(stats(me).moveSpeed).toBe(0.25);
  run(3);
  expect(stats(me).moveSpeed).toBe(0.5);
  run(7);
  expect(health(me)).toBeCloseTo(500 + 5 * 2.25 + 7.75, 9);
});

test('a queued buff waits with its duration intact', () => {
  const { buffs, me, run } = arena();
  buffs.apply(me, Saturation, { strength: 1, duration: 6 });
  buffs.apply(me, Saturation, { strength: 1, duration: 5 });
  run(4);
  expect(buffs.list(me)).toMatchObject([
    { state: 'acting', secondsLeft: expect.closeTo(2) },
    { state: 'queued', secondsLeft: 5 },
  ]);
});

test('a delayed buff does nothing until it starts', () => {
  const { buffs, me, stats, run } = arena();
  buffs.apply(me, Ensnared, { strength: 0.5, duration: 1, delay: 2 });
  const seen = [1.9, 0.1, 0.9, 0.1].map((seconds) => {
    run(seconds);
    return [buffs.has(me, Ensnared), stats(me).moveSpeed];
  });
  expect(seen.flat()).toEqual([false, 1, true, 0.5, true, 0.5, false, 1]);
});

test('PotionSickness stacks, and weakens an item in the same tick', () => {
  const { buffs, me } = arena();
  buffs.apply(me, PotionSickness, { strength: 0.5 });
  buffs.apply(me, PotionSickness, { strength: 0.25 });
  buffs.apply(me, Potion, { strength: 8, source: 'item' });
  buffs.apply(me, Potion, { strength: 8 });
  expect(buffs.list(me).map(({ strength }) => strength)).toEqual([0.5, 0.25, 3, 8]);
});

test('crowd control grants Resilience, which stacks until it resists', () => {
  const { buffs, me } = arena();
  buffs.apply(me, Frozen, { strength: 0.75, duration: 4 });
  buffs.apply(me, Concussion, { strength: 9, duration: 4 });
  expect(buffs.apply(me, Concussion, { strength: 9, duration: 4 })).toBe('resisted');
  expect(
    buffs.list(me).map(({ kind, strength, secondsLeft }) => `${kind} ${strength} ${secondsLeft}`),
  ).toEqual(['Frozen 0.75 4', 'Resilience 0.75 20', 'Concussion 9 1', 'Resilience 0.3 5']);
});

test('Rooted weighs its source against its target, and takes 50 for a source that is gone', () => {
  const { buffs, ecs, spawn } = arena();
  const [source, target] = [spawn({ mass: 100 }), spawn({ mass: 400 })];
  buffs.apply(target, BuffKind.Rooted, { strength: 2, duration: 8, source });
  ecs.deleteEntity(source);
  buffs.apply(target, BuffKind.Rooted, { strength: 2, duration: 8, source });
  expect(buffs.list(target).map(({ secondsLeft }) => secondsLeft)).toEqual([4, 2]);
});

test('ActiveBuffs shows each kind once, with its time left', () => {
  const { buffs, ecs, spawn, run } = arena();
  const hero = spawn({ shown: true });
  const view = ecs.readStorage(ActiveBuffs).get(hero);
  const shown = () =>
    Array.from(
      { length: view.count },
      (_, at) => `${BuffKind.fromIndex(view.kinds[at])} ${view.secondsLeft[at].toFixed(1)}`,
    );
  for (const kind of [Ensnared, Saturation]) {
    buffs.apply(hero, kind, { strength: 2, duration: 1 });
    buffs.apply(hero, kind, { strength: 1, duration: 2 });
  }
  buffs.apply(hero, Potion, { strength: 1, delay: 1 });
  expect(shown()).toEqual(['Ensnared 2.0', 'Saturation 3.0']);
  run(0.25);
  expect(shown()).toEqual(['Ensnared 1.8', 'Saturation 2.8']);
  run(2);
  expect(shown()).toEqual(['Saturation 0.8', 'Potion Infinity']);
  for (const kind of BuffKind) buffs.apply(hero, kind, { strength: 0.1 });
  expect(view.count).toBe(16);
  buffs.clear(hero);
  expect([view.count, ...view.kinds, ...view.secondsLeft]).toEqual(Array(33).fill(0));
});

test('a fixed step drives it', () => {
  const builder = World.builder().installPlugin(ecsPlugin()).installPlugin(buffsPlugin());
  const time = builder.installDriver(new TimeInstaller({ clock: 'manual' }));
  const onStep = defineHandler('onStep', [write(Buffs)], (buffs, step) => buffs.tick(step));
  builder.installDriver(new FixedStepInstaller(onStep, { hz: 60 }));
  const world = builder.build();
  const [ecs, buffs] = [world.resourceMut(Ecs), world.resourceMut(Buffs)];
  const hero = ecs.spawn();
  buffs.enrol(hero);
  buffs.apply(hero, Bleeding, { strength: 10, duration: 1.25 });
  for (let poll = 0; poll < 40; poll++) {
    time.clock.advance(50);
    time.poll(world);
  }
  expect(ecs.readStorage(Health).get(hero).current).toBe(87.5);
});
