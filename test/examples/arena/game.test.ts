// The rules of the game, on a manual clock and without a network.
import { TimeInstaller, World } from 'slabrt';
import { BuffKind, Buffs, Dead, Health } from 'slabrt/buffs';
import { Ecs } from 'slabrt/ecs';
import { Sync } from 'slabrt/sync';
import { expect, test } from 'vitest';
import { installGame, populate } from '../../../docs/examples/arena/game/game.ts';
import { FIGHTER, PICKUPS } from '../../../docs/examples/arena/game/spawn.ts';
import { Intent, Taken } from '../../../docs/examples/arena/game/state.ts';
import { Replica } from '../../../docs/examples/arena/page/replica.ts';
import { Bolt, Fighter, GIFTS, HZ, Position } from '../../../docs/examples/arena/shared.ts';
import { EMPTY_FIELD } from './support.ts';

function newGame(changes = {}) {
  const settings = { ...EMPTY_FIELD, ...changes };
  const builder = World.builder();
  const time = builder.installDriver(new TimeInstaller({ clock: 'manual' }));
  const scheduler = installGame(builder, settings);
  const world = builder.build();
  populate(world, settings);
  const ecs = world.resourceMut(Ecs);
  const buffs = world.resourceMut(Buffs);
  function play(seconds) {
    for (let tick = 0; tick < seconds * HZ; tick++) {
      time.clock.advance(1000 / HZ);
      time.poll(world);
      scheduler.run(world);
    }
  }
  function fighterAt(x, y, intent = {}) {
    const fighter = ecs.spawn(FIGHTER);
    buffs.clear(fighter);
    ecs.writeStorage(Position).insert(fighter, { x, y });
    ecs.writeStorage(Intent).insert(fighter, intent);
    return fighter;
  }
  return {
    world,
    ecs,
    buffs,
    play,
    fighterAt,
    get: (component, entity) => ecs.readStorage(component).get(entity),
  };
}

test('a diagonal is no faster, haste is, and walls stop a fighter', () => {
  const { buffs, play, fighterAt, get } = newGame();
  const fighters = [{ x: 1 }, { x: 1, y: 1 }, { x: 1 }].map((intent) => fighterAt(100, 100, intent));
  buffs.apply(fighters[2], BuffKind.Hastened, { strength: 0.5 });
  play(1);
  const distances = fighters.map((each) =>
    Math.hypot(get(Position, each).x - 100, get(Position, each).y - 100),
  );
  expect(distances.map(Math.round)).toEqual([210, 210, 315]);
  play(10);
  expect(get(Position, fighters[1])).toMatchObject({ x: 1183, y: 783 });
});

test.each(GIFTS.map(({ kind }, index) => [kind.name, index]))(
  'a pick-up gives %s to one fighter, and comes back',
  (name, index) => {
    const { ecs, buffs, play, fighterAt } = newGame();
    const pickup = ecs.spawn(PICKUPS[index]);
    ecs.writeStorage(Position).insert(pickup, { x: 18, y: 18 });
    const rivals = [fighterAt(17, 17), fighterAt(18, 17)];
    play(0.1);
    expect(rivals.map((each) => buffs.has(each, BuffKind[name]))).toEqual([true, false]);
    expect(ecs.readStorage(Taken).has(pickup)).toBe(true);
    play(5);
    expect(ecs.readStorage(Taken).has(pickup)).toBe(false);
  },
);

test('a hit wounds, and passes on the effects of Flame', () => {
  const { buffs, play, fighterAt, get } = newGame();
  const [shooter, target] = [fighterAt(100, 100, { fire: true }), fighterAt(200, 100)];
  buffs.apply(shooter, BuffKind.Flame, { strength: 0.5 });
  play(0.2);
  expect([get(Health, shooter).current, get(Health, target).current]).toEqual([100, 88]);
  expect([BuffKind.Bleeding, BuffKind.Burning].map((kind) => buffs.has(target, kind))).toEqual([true, true]);
});

test('a death is scored once, and the fighter comes back shielded', () => {
  const { ecs, buffs, play, fighterAt, get } = newGame();
  const [shooter, target] = [fighterAt(100, 100, { fire: true }), fighterAt(200, 100)];
  buffs.adjust(target, { health: -90 });
  play(3);
  expect(ecs.readStorage(Dead).has(target)).toBe(true);
  play(0.5);
  expect([get(Fighter, shooter).kills, get(Fighter, target).deaths, get(Health, target).current]).toEqual([
    1, 1, 100,
  ]);
  expect(buffs.has(target, BuffKind.Invulnerability)).toBe(true);
});

test('players may leave while dead, or with bolts in the air', () => {
  const { ecs, buffs, play, fighterAt } = newGame();
  const [shooter, dead] = [fighterAt(100, 100, { fire: true }), fighterAt(100, 500)];
  buffs.damage(dead, { damage: 100 });
  play(0.1);
  expect(ecs.readStorage(Bolt).size).toBe(1);
  ecs.deleteEntities([shooter, dead]);
  play(4);
  expect(ecs.size).toBe(0);
});

test('opponents fight by themselves, and a replica sees their health and buffs', () => {
  const { world, ecs, buffs, play, get } = newGame({ opponents: 12, pickups: 12 });
  const sync = world.resourceMut(Sync);
  const replica = new Replica({ uid: 1, capacity: ecs.capacity, field: EMPTY_FIELD });
  const view = sync.createView();
  for (const entity of ecs.entities) view.show(entity);
  const seen = new Set();
  for (let second = 0; second < 60; second++) {
    play(1);
    sync.endTick();
    replica.receive(view.encode(), second * 1000);
    for (const fighter of replica.fighters()) {
      const entity = sync.entityFromUid(fighter.uid);
      expect(Math.abs(fighter.health - get(Health, entity).current)).toBeLessThanOrEqual(1 / 8);
      for (const { name } of fighter.buffs) {
        expect(buffs.has(entity, BuffKind[name])).toBe(true);
        seen.add(name);
      }
    }
  }
  expect([...seen]).toEqual(expect.arrayContaining(['Hastened', 'Bleeding', 'Burning', 'Frozen']));
  expect(replica.fighters().some(({ kills }) => kills > 0)).toBe(true);
});
