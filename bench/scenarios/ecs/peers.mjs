// The ECS workloads on other libraries, each in the fastest form that its manual or its API offers.
// Each export loads its library, and gives a function from a shape to a contender.
import { ARITHMETIC, byName, compileSystem, needs, populate } from './shapes.mjs';

const columnsOf = ({ components, capacity }) => byName(components, () => new Int32Array(capacity + 1));

function inOrder(systems) {
  return () => {
    for (const system of systems) system();
  };
}

/** Typed arrays as components, and a `query` call in each system. */
export async function bitecs() {
  const { addComponent, addEntity, createWorld, query, removeComponent, removeEntity } = await import(
    'bitecs'
  );
  const bodies = {
    ...ARITHMETIC,
    spawn: 'const made = addEntity(world); addComponent(world, made, b); b[made] = a[id];',
    destroy: 'tally[0] += a[id]; removeEntity(world, id);',
    add: 'addComponent(world, id, b);',
    remove: 'removeComponent(world, id, a);',
  };
  return (shape) => {
    const world = createWorld();
    const tally = new Int32Array(1);
    const columns = columnsOf(shape);
    const api = { world, tally, query, addEntity, removeEntity, addComponent, removeComponent };
    const systems = shape.systems.map((system) =>
      compileSystem(
        system,
        {
          ...api,
          a: columns[system.a],
          b: columns[system.b],
          terms: needs(system).map((name) => columns[name]),
        },
        `() => {
          const ids = query(world, terms);
          ${system.kind === 'remove' ? 'tally[0] += ids.length;' : ''}
          for (let index = 0; index < ids.length; index++) { const id = ids[index]; ${bodies[system.kind]} }
        }`,
      ),
    );
    function create(names) {
      const id = addEntity(world);
      for (const name of names) addComponent(world, id, columns[name]);
      return id;
    }
    return populate(shape, { tally, columns, create, update: inOrder(systems) });
  };
}

/** Queries made once, and direct loops over the stores. */
export async function koota() {
  const { createQuery, createWorld, getStore, trait } = await import('koota');
  const bodies = {
    ...ARITHMETIC,
    spawn: 'b[world.spawn(B).id()] = a[id];',
    destroy: 'tally[0] += a[id]; entity.destroy();',
    add: 'entity.add(B);',
    remove: 'entity.remove(A);',
  };
  return (shape) => {
    const traits = byName(shape.components, () => trait({ value: 0 }));
    const world = createWorld();
    // A store exists from a trait's first use.
    world.spawn(...Object.values(traits)).destroy();
    const tally = new Int32Array(1);
    const columns = byName(shape.components, (name) => getStore(world, traits[name]).value);
    const systems = shape.systems.map((system) => {
      const { kind, a, b } = system;
      const terms = createQuery(...needs(system).map((name) => traits[name]));
      return compileSystem(
        system,
        { world, tally, terms, A: traits[a], B: traits[b], a: columns[a], b: columns[b] },
        `() => {
          const entities = world.query(terms);
          ${kind === 'remove' ? 'tally[0] += entities.length;' : ''}
          for (let index = 0; index < entities.length; index++) {
            const entity = entities[index], id = entity.id();
            ${bodies[kind]}
          }
        }`,
      );
    });
    const create = (names) => world.spawn(...names.map((name) => traits[name])).id();
    return populate(shape, { tally, columns, create, update: inOrder(systems) });
  };
}

/** Entity systems over typed arrays, which move entities between prefabricated archetypes. Walking backwards makes changes safe. */
export async function piecs() {
  const { createEntitySystem, World } = await import('piecs/dist/index.mjs');
  const bodies = {
    ...ARITHMETIC,
    spawn: 'b[world.createEntity(prefab)] = a[id];',
    destroy: 'tally[0] += a[id]; world.deleteEntity(id);',
    add: 'world.transformEntity(id, prefab);',
    remove: 'world.transformEntity(id, prefab);',
  };
  return (shape) => {
    const world = new World();
    const tally = new Int32Array(1);
    const columns = columnsOf(shape);
    const ids = byName(shape.components, () => world.createComponentId());
    const idsOf = (names) => names.map((name) => ids[name]);
    const prefabs = new Map(
      shape.groups.map(({ components }) => [components, world.prefabricate(idsOf(components))]),
    );
    for (const system of shape.systems) {
      const { kind, a, b } = system;
      const [{ components: had }] = shape.groups;
      const outcome = { spawn: [b], add: [...had, b], remove: had }[kind];
      const prefab = outcome && world.prefabricate(idsOf(outcome));
      const order =
        kind in ARITHMETIC
          ? '0, end = ids.length; index < end; index++'
          : 'ids.length - 1; index >= 0; index--';
      const execute = compileSystem(
        system,
        { world, tally, prefab, a: columns[a], b: columns[b] },
        `(ids) => {
          ${kind === 'remove' ? 'tally[0] += ids.length;' : ''}
          for (let index = ${order}) { const id = ids[index]; ${bodies[kind]} }
        }`,
      );
      world.registerSystem(createEntitySystem(execute, (terms) => terms.every(...idsOf(needs(system)))));
    }
    world.initialize();
    const create = (names) => world.createEntity(prefabs.get(names));
    return populate(shape, { tally, columns, create, update: () => world.update() });
  };
}

/** The manual backward loop over a query's archetypes. */
export async function wolfEcs() {
  const { ECS, types } = await import('wolf-ecs');
  const bodies = {
    ...ARITHMETIC,
    spawn: 'const made = ecs.createEntity(); ecs.addComponent(made, b); b[made] = a[id];',
    destroy: 'tally[0] += a[id]; ecs.destroyEntity(id);',
    add: 'ecs.addComponent(id, b);',
    remove: 'ecs.removeComponent(id, a);',
  };
  return (shape) => {
    const ecs = new ECS(shape.capacity);
    const tally = new Int32Array(1);
    const columns = byName(shape.components, () => ecs.defineComponent(types.i32));
    const systems = shape.systems.map((system) => {
      const query = ecs.createQuery(...needs(system).map((name) => columns[name]));
      return compileSystem(
        system,
        { ecs, tally, query, a: columns[system.a], b: columns[system.b] },
        `() => {
          for (let archetype = 0; archetype < query.a.length; archetype++) {
            const ids = query.a[archetype].e;
            ${system.kind === 'remove' ? 'tally[0] += ids.length;' : ''}
            for (let index = ids.length - 1; index >= 0; index--) { const id = ids[index]; ${bodies[system.kind]} }
          }
        }`,
      );
    });
    function create(names) {
      const id = ecs.createEntity();
      for (const name of names) ecs.addComponent(id, columns[name]);
      return id;
    }
    return populate(shape, { tally, columns, create, update: inOrder(systems) });
  };
}
