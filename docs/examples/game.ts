// A hero runs into lava, dies and drops a sword. The server rolls back and wets the hero first. A replica follows it all.
import * as rt from 'slabrt';
import { defineHandler, defineSystem, f32, read, World, write } from 'slabrt';
import { BuffKind, Buffs, buffsPlugin, Dead, Health, Stats } from 'slabrt/buffs';
import { defineComponent, definePrefab, defineRelation, Ecs, ecsPlugin, query } from 'slabrt/ecs';
import { Snapshot } from 'slabrt/snapshot';
import { Sync, syncPlugin } from 'slabrt/sync';

const LAVA_FROM = 10;
const BURN = { strength: 50, duration: 1 }; // Buffs count in seconds, and clocks in milliseconds.
const Position = defineComponent('Position', { x: f32 });
const Velocity = defineComponent('Velocity', { x: f32 }, { x: 10 });
const CarriedBy = defineRelation('CarriedBy', { onTargetDeleted: 'delete' });
const Runner = definePrefab('Runner').with(Position).with(Velocity);
const replicated = { components: [Position, Health, Dead, CarriedBy] };

const move = defineSystem(
  'move',
  [
    query({ write: { position: Position }, read: { velocity: Velocity, stats: Stats }, without: [Dead] }),
    read(rt.FixedStep),
  ],
  ({ size, slots, position, velocity, stats }, step) => {
    for (let index = 0; index < size; index++) {
      const slot = slots[index];
      position.x[slot] += (velocity.x[slot] * stats.moveSpeed[slot] * step.dt) / 1000;
    }
  },
);
const scorch = defineSystem(
  'scorch',
  [query({ read: { position: Position }, with: [Health], without: [Dead] }), write(Buffs)],
  ({ size, slots, entities, position }, buffs) => {
    for (let index = 0; index < size; index++) {
      if (position.x[slots[index]] < LAVA_FROM || buffs.has(entities[index], BuffKind.Burning)) continue;
      buffs.apply(entities[index], BuffKind.Burning, BURN);
    }
  },
);
const onStep = defineHandler('onStep', [write(Buffs), write(Sync)], (buffs, sync, step: rt.StepEvent) => {
  buffs.tick(step);
  scheduler.run(server);
  replica.apply(sync.encodeTick()); // A real server would broadcast these bytes.
});

const withEntities = () => World.builder().installPlugin(ecsPlugin({ capacity: 100 }));
const replica = withEntities().installPlugin(syncPlugin(replicated)).build().resourceMut(Sync);
const builder = withEntities().installPlugin(buffsPlugin()).installPlugin(syncPlugin(replicated));
// For real time, leave out the option, and poll in `server.run`.
const time = builder.installDriver(new rt.TimeInstaller({ clock: 'manual' }));
const step = builder.installDriver(new rt.FixedStepInstaller(onStep, { hz: 20 }));
const schedule = new rt.SchedulerInstaller().add(move).add(scorch, { follows: [move] });
const scheduler = builder.installDriver(schedule);
const server = builder.build();

const ecs = server.resourceMut(Ecs);
const sync = server.resourceMut(Sync);
const buffs = server.resourceMut(Buffs);
ecs.onAdd(Dead, (fallen) => {
  console.log(`step ${step.stepCount}: the hero died`);
  for (const item of ecs.sourcesOf(fallen, CarriedBy)) ecs.unrelate(item, CarriedBy);
});

const hero = sync.spawnSynced(Runner);
const sword = sync.spawnSynced();
buffs.enrol(hero);
ecs.relate(sword, CarriedBy, hero);
replica.apply(sync.encodeFull());

/** Plays up to a step, and prints the hero as the replica sees it. */
function playTo(stepCount: number): void {
  while (step.stepCount < stepCount) {
    time.clock.advance(step.dt);
    time.poll(server);
  }
  const uid = sync.uidFromEntity(hero);
  const twin = uid && replica.entityFromUid(uid);
  if (!twin) throw new Error('The replica has lost the hero.');
  const [position, health] = [replica.ecs.readStorage(Position), replica.ecs.readStorage(Health)];
  const items = [...replica.ecs.sourcesOf(twin, CarriedBy)].length;
  console.log(
    `step ${stepCount}: x ${position.get(twin)?.x}, health ${health.get(twin)?.current}, items ${items}`,
  );
}

playTo(10);
const saved = new Snapshot().save(server);
playTo(70);
saved.restore(server);
buffs.apply(hero, BuffKind.Wet, { strength: 1, duration: 2 }); // What is wet cannot burn.
playTo(70);
