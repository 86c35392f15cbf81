import { defineHandler, defineObject, f32, i32, transient, World } from 'slabrt';
import { defineComponent, defineObjectComponent, Ecs, query, ResourceMap } from 'slabrt/ecs';
import { Snapshot } from 'slabrt/journal';
import { Sync } from 'slabrt/sync';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { worldWith } from './support.ts';

test('a rollback reports a transient component as removed only where its entity is undone', () => {
  const Socket = transient(defineObjectComponent('Socket'));
  const { world, ecs } = worldWith([Socket]);
  let seen = {};
  const watch = defineHandler(
    'watch',
    [query({ added: [Socket] }), query({ removed: [Socket] })],
    (added, removed) => {
      seen = { added: [...added], removed: [...removed] };
    },
  ).intoHandler(world.registry);
  const kept = ecs.createEntity().with(Socket, { port: 1 }).build();
  const snapshot = new Snapshot().save(world);
  const undone = ecs.createEntity().with(Socket, { port: 2 }).build();
  watch.run(world);
  snapshot.restore(world);
  watch.run(world);
  expect(seen).toEqual({ added: [], removed: [undone] });
  expect(ecs.readStorage(Socket).get(kept)).toEqual({ port: 1 });
});

test.each(['the builder', 'a ResourceMap'])('uids come back although %s has Sync before Ecs', (holder) => {
  const ecs = new Ecs({ capacity: 8 });
  const sync = new Sync(ecs);
  const builder = World.builder();
  const map = new ResourceMap();
  const put = holder === 'the builder' ? builder.register.bind(builder) : map.insert.bind(map);
  put(defineObject('Client'), sync);
  put(Ecs, ecs);
  builder.register(ResourceMap, map);
  const world = builder.build();
  const entity = sync.spawnSynced();
  new Snapshot().save(world).restore(world);
  expect(sync.uidFromEntity(entity)).toBe(1);
});

test('a migration must return the state, with values of the new type', () => {
  const Old = defineComponent('Level', { value: f32 });
  const New = defineComponent('Level', { value: i32 });
  const before = worldWith([Old]);
  const entity = before.ecs.createEntity().with(Old, { value: 2 }).build();
  const bytes = new Snapshot().save(before.world).toBytes();
  const { world, ecs } = worldWith([New]);
  const load = (migration) => Snapshot.fromBytes(bytes, { migrate: { Ecs: migration } }).restore(world);
  const retype = (convert) => (state) => {
    const { fields } = state.components.Level;
    fields.value = { type: 'i32', values: convert(fields.value.values) };
    return state;
  };
  expectError(() => load(() => {}), 'RESTORE_REFUSED', 'Ecs', 'returned nothing');
  expectError(() => load(retype((values) => values)), 'NEEDS_MIGRATION', 'Int32Array');
  load(retype((values) => Int32Array.from(values)));
  expect(ecs.readStorage(New).get(entity).value).toBe(2);
});
