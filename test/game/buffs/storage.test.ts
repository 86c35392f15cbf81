import { inspect } from 'node:util';
import { World } from 'slabrt';
import { ActiveBuffs, Bearer, BuffKind, Buffs, buffsPlugin, defineBuffKind } from 'slabrt/buffs';
import { Ecs, ecsPlugin, slotOf } from 'slabrt/ecs';
import { Snapshot, stateDigest } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { arena } from './arena.ts';

const { Hastened, Frozen, Frigid, Bleeding, Saturation } = BuffKind;
const one = { strength: 1 };

test.each([
  [{ strength: Number.NaN }, 'strength'],
  [{ strength: Number.POSITIVE_INFINITY }, 'strength'],
  [{ strength: '1' }, 'strength'],
  [{}, 'strength'],
  [{ ...one, duration: -1 }, 'duration'],
  [{ ...one, duration: Number.NaN }, 'duration'],
  [{ ...one, duration: null }, 'duration'],
  [{ ...one, delay: -1 }, 'delay'],
  [{ ...one, secondaryDuration: -1 }, 'secondaryDuration'],
  [{ ...one, body: 0.5 }, 'body'],
  [{ ...one, source: 'potion' }, 'source'],
  [{ ...one, categories: ['evil'] }, 'evil'],
  [{ ...one, seconds: 3 }, 'seconds'],
  [undefined, 'object'],
])('the data %j is refused, with nothing changed', (data, word) => {
  const { world, buffs, me } = arena();
  const before = stateDigest(world);
  expectError(() => buffs.apply(me, Frozen, data), 'BAD_VALUE', word);
  expectError(() => Frozen.effects(data), 'BAD_VALUE', word);
  expect(stateDigest(world)).toBe(before);
});

test('other bad arguments are refused, with nothing changed', () => {
  const { world, buffs, ecs, me, foe } = arena();
  const rock = ecs.spawn();
  const before = stateDigest(world);
  for (const step of [16, { dt: -1 }, { dt: Number.NaN }, {}])
    expectError(() => buffs.tick(step), 'BAD_VALUE', 'dt');
  for (const hit of [
    { damage: -1 },
    { damage: 1, precision: 2 },
    { damage: 1, poise: Number.NaN },
    { dmg: 1 },
  ])
    expectError(() => buffs.attack(me, foe, hit), 'BAD_VALUE');
  expectError(() => buffs.adjust(me, { health: 5, energy: Number.NaN }), 'BAD_VALUE', 'energy');
  expectError(() => buffs.enrol(rock, { health: 0 }), 'BAD_OPTION', 'health');
  expectError(() => buffs.apply(me, 'Wet', one), 'BAD_KIND', '"Wet"');
  expectError(() => buffs.apply(rock, Hastened, one), 'NOT_ENROLLED', 'enrol');
  expect(stateDigest(world)).toBe(before);
  expectError(() => buffsPlugin({ capacity: 0 }), 'BAD_OPTION', 'capacity');
  expectError(() => World.builder().installPlugin(buffsPlugin()), 'MISSING_RESOURCE', 'ecsPlugin');
});

test('the greatest strengths leave health a number', () => {
  for (const strength of [Number.MAX_VALUE, -Number.MAX_VALUE, -0.5]) {
    for (const kind of BuffKind) {
      const { buffs, me, foe, health, energy, run } = arena();
      for (const entity of [me, foe]) buffs.apply(entity, kind, { strength, duration: 2 });
      buffs.attack(me, foe, { damage: 1, energyReward: 1 });
      run(3, 1);
      expect([health(me), health(foe), energy(me)].every(Number.isFinite), kind.name).toBe(true);
    }
  }
});

test('a full storage refuses a buff whole, and counts those of hits', () => {
  const { buffs, me, foe, health } = arena({ capacity: 2 });
  buffs.apply(me, Frigid, one);
  expectError(() => buffs.apply(foe, Frozen, one), 'BUFFS_FULL', 'capacity');
  buffs.attack(me, foe, { damage: 5 });
  expect([buffs.size, buffs.droppedCount, health(foe)]).toEqual([1, 1, 495]);
  buffs.clear(me);
  expect(buffs.apply(foe, Frozen, one)).toBe('applied');
});

test('removal by kind and by category pays for the time served', () => {
  const { buffs, me, health, names, run } = arena();
  buffs.apply(me, Saturation, { strength: 4, categories: ['natural'] });
  buffs.apply(me, Hastened, one);
  buffs.apply(me, Hastened, { ...one, delay: 9 });
  run(1);
  expect([buffs.removeCategory(me, 'natural'), names(me)]).toEqual([1, ['Hastened', 'Hastened']]);
  expect(health(me)).toBeCloseTo(504, 9);
  expect([buffs.remove(me, Hastened), buffs.remove(me, Hastened)]).toEqual([2, 0]);
});

test('buffs end with their bearer, in whatever way it goes', () => {
  const { buffs, ecs, me, foe, spawn, stats } = arena();
  const [third, fourth] = [spawn(), spawn()];
  for (const entity of [me, foe, third, fourth]) buffs.apply(entity, Hastened, one);
  ecs.deleteEntity(me);
  ecs.entities.delete(foe);
  expect(buffs.size).toBe(3);
  ecs.maintain();
  ecs.writeStorage(Bearer).remove(third);
  expect([buffs.size, stats(third).moveSpeed]).toEqual([1, 1]);
  ecs.deleteAll();
  expect(buffs.size).toBe(0);
});

test("a slot's next owner inherits nothing, and the old handle reaches nothing", () => {
  const { buffs, ecs, me, foe, spawn, stats, names } = arena({ capacity: 2 });
  let heir = me;
  do {
    buffs.apply(heir, Hastened, one);
    buffs.apply(heir, Bleeding, { ...one, delay: 1 });
    ecs.deleteEntity(heir);
    heir = spawn();
  } while (slotOf(heir) !== slotOf(me));
  expect([names(heir), stats(heir).moveSpeed]).toEqual([[], 1]);
  buffs.apply(heir, Hastened, one);
  expect([buffs.has(me, Hastened), buffs.clear(me), buffs.list(me), buffs.size]).toEqual([false, 0, [], 1]);
  expectError(() => buffs.apply(me, Hastened, one), 'WRONG_GENERATION');
  expectError(() => buffs.attack(foe, me, { damage: 1 }), 'WRONG_GENERATION');
  expectError(() => buffs.revive(me), 'WRONG_GENERATION');
});

test('a rollback repeats a battle exactly, also in another world', () => {
  function battle({ world, buffs, me, foe, death }, from) {
    return Array.from({ length: 200 }, (_, index) => {
      const round = from + index;
      const [own, other] = round % 3 ? [me, foe] : [foe, me];
      const data = {
        strength: (round % 7) / 9,
        duration: 1 + (round % 5),
        delay: (round % 4) / 3,
        source: other,
      };
      buffs.apply(own, BuffKind.fromIndex((round * 11) % 42), data);
      buffs.attack(own, other, { damage: 25, energyReward: 1 });
      buffs.tick({ dt: 1000 / 7 });
      if (round % 5 === 0 && death(own)) buffs.revive(own);
      return stateDigest(world);
    });
  }
  const game = arena();
  battle(game, 0);
  expect(game.buffs.size).toBeGreaterThan(3);
  const snapshot = new Snapshot().save(game.world);
  const digest = stateDigest(game.world);
  const future = battle(game, 200);
  const twin = arena({ capacity: 999 }, 100);
  snapshot.restore(game.world);
  Snapshot.fromBytes(snapshot.toBytes()).restore(twin.world);
  expect(stateDigest(game.world)).toBe(digest);
  expect(battle(game, 200)).toEqual(future);
  expect(battle(twin, 200)).toEqual(future);
});

test('a snapshot knows kinds by name, and is refused whole where it does not fit', () => {
  const [Fast, Slow] = Object.entries({ Fast: 3, Slow: -3 }).map(([name, value]) =>
    defineBuffKind(name, { descriptor: 'complex', effects: [{ type: 'pulse', pool: 'health', value }] }),
  );
  const { world, buffs, me } = arena({ kinds: [Fast, Slow] });
  buffs.apply(me, Fast, one);
  buffs.apply(me, Hastened, one);
  const bytes = new Snapshot().save(world).toBytes();

  const reordered = arena({ kinds: [Slow, Fast] });
  Snapshot.fromBytes(bytes).restore(reordered.world);
  reordered.run(1);
  expect([reordered.names(me), reordered.health(me)]).toEqual([['Fast', 'Hastened'], 503]);
  for (const [options, word] of [
    [{}, '"Fast"'],
    [{ kinds: [Fast], capacity: 1 }, 'capacity'],
  ]) {
    const other = arena(options);
    other.buffs.apply(other.me, Bleeding, one);
    expectError(() => Snapshot.fromBytes(bytes).restore(other.world), 'RESTORE_REFUSED', word);
    expect(other.names(other.me)).toEqual(['Bleeding']);
  }
});

test('enrolling again changes `shown` only if it is given', () => {
  const { buffs, ecs, me } = arena();
  buffs.apply(me, BuffKind.Wet, { strength: 1 });
  const counts = [true, undefined, false].map((shown) => {
    buffs.enrol(me, { shown });
    return ecs.readStorage(ActiveBuffs).get(me)?.count;
  });
  expect(counts).toEqual([1, 1, undefined]);
});

test('the resource and a kind print in a line', () => {
  const { buffs, me } = arena({ capacity: 9 });
  buffs.apply(me, BuffKind.Wet, { strength: 1 });
  expect(inspect(buffs)).toBe('Buffs { size: 1, capacity: 9, droppedCount: 0 }');
  expect(inspect(buffs.list(me)[0].kind)).toBe("BuffKind { name: 'Wet' }");
});

test('a Bearer that was added by hand is not enrolled', () => {
  const { buffs, ecs, foe } = arena();
  const rock = ecs.createEntity().with(Bearer, { mass: 80 }).build();
  expectError(() => buffs.apply(rock, Hastened, one), 'NOT_ENROLLED');
  expect(buffs.attack(rock, foe, { damage: 20 }).damage).toBe(20);
});

test('buffs are dropped with their entities', () => {
  const { world, buffs, me } = arena();
  buffs.apply(me, Hastened, one);
  const fresh = World.builder()
    .installPlugin(ecsPlugin({ capacity: 64 }))
    .installPlugin(buffsPlugin())
    .build();
  Snapshot.fromBytes(new Snapshot().save(world).toBytes(), { migrate: { Ecs: () => null } }).restore(fresh);
  expect([buffs.size, fresh.resource(Buffs).size]).toEqual([1, 0]);
});

test('a hook that runs before the plugin is told so', () => {
  const builder = World.builder().installPlugin(ecsPlugin({ capacity: 4 }));
  builder.onBuild((world) => world.resourceMut(Buffs).enrol(world.resourceMut(Ecs).spawn()));
  expectError(() => builder.installPlugin(buffsPlugin()).build(), 'MISSING_RESOURCE', 'buffsPlugin()');
});
