// The ECS workloads on slabrt: systems with queries in a scheduler, and `maintain` after each pass.
import { defineSystem, i32, SchedulerInstaller, World, write } from 'slabrt';
import {
  defineComponent,
  definePrefab,
  Ecs,
  Entities,
  ecsPlugin,
  query,
  slotOf,
  writeStorage,
} from 'slabrt/ecs';
import { ARITHMETIC, byName, compileSystem, populate } from './shapes.mjs';

const loop = (body) => `for (let index = 0; index < size; index++) { ${body} }`;

/** The kinds of system that have a form in bulk. */
const IN_BULK = {
  spawn: `({ size, slots, A }, entities, B) => {
    const a = A.value, b = B.columns.value;
    entities.createMany(prefab, size, made);
    ${loop('b[slotOf(made[index])] = a[slots[index]];')}
  }`,
  destroy: `({ size, slots, entities, A }, all) => {
    const a = A.value;
    ${loop('tally[0] += a[slots[index]];')}
    all.deleteMany(entities);
  }`,
};

/** The params and the source of a system of this kind, on the components `A` and `B`. */
function describe(kind, A, B) {
  const walk = query({ write: { A } });
  switch (kind) {
    case 'spawn':
      return [
        [walk, write(Entities), writeStorage(B)],
        `({ size, slots, A }, entities, B) => {
          const a = A.value, b = B.columns.value;
          ${loop('b[B.add(entities.create())] = a[slots[index]];')}
        }`,
      ];
    case 'destroy':
      return [
        [walk, write(Entities)],
        `({ size, slots, entities, A }, all) => {
          const a = A.value;
          ${loop('tally[0] += a[slots[index]]; all.delete(entities[index]);')}
        }`,
      ];
    case 'add':
      return [[walk, writeStorage(B)], `({ size, entities }, B) => { ${loop('B.add(entities[index]);')} }`];
    case 'remove':
      return [
        [walk, writeStorage(A)],
        `({ size, entities }, A) => { tally[0] += size; ${loop('A.remove(entities[index]);')} }`,
      ];
    default:
      return [
        [B ? query({ write: { A, B } }) : walk],
        `({ size, slots, A${B ? ', B' : ''} }) => {
          const a = A.value${B ? ', b = B.value' : ''};
          ${loop(`const id = slots[index]; ${ARITHMETIC[kind]}`)}
        }`,
      ];
  }
}

/**
 * With `relists`, an entity loses and regains a component before each pass, so that no query can keep its list. With
 * `singly`, entities are created and deleted by a call each.
 */
export function slabrt(shape, { relists = false, singly = false } = {}) {
  const tally = new Int32Array(1);
  const components = byName(shape.components, (name) => defineComponent(name, { value: i32 }));
  const installer = new SchedulerInstaller();
  for (const system of shape.systems) {
    const [params, source] = describe(system.kind, components[system.a], components[system.b]);
    const prefab = system.kind === 'spawn' && definePrefab('Spawned').with(components[system.b]);
    const scope = { tally, slotOf, prefab, made: prefab && new Int32Array(shape.population) };
    const body = compileSystem(system, scope, (!singly && IN_BULK[system.kind]) || source);
    installer.add(defineSystem(system.kind, params, body));
    // What is spawned must be alive before the next system looks for it.
    if (system.kind === 'spawn')
      installer.add(defineSystem('maintain', [write(Ecs)], (ecs) => ecs.maintain()));
  }
  const builder = World.builder();
  builder.installPlugin(ecsPlugin({ capacity: shape.capacity, components: Object.values(components) }));
  const scheduler = builder.installDriver(installer);
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  const storages = byName(shape.components, (name) => ecs.writeStorage(components[name]));

  let newest;
  function relist() {
    const { A } = storages;
    const value = A.columns.value[A.rowOf(newest)];
    A.remove(newest);
    A.columns.value[A.add(newest)] = value;
  }
  return populate(shape, {
    tally,
    columns: byName(shape.components, (name) => storages[name].columns.value),
    create(names) {
      newest = ecs.spawn();
      let row;
      for (const name of names) row = storages[name].add(newest);
      return row;
    },
    update() {
      if (relists) relist();
      scheduler.run(world);
      ecs.maintain();
    },
  });
}
