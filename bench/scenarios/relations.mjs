// A tree of entities: relate each to its parent, pass a value down from the root, and delete all through the root.
import { faster } from '../harness/targets.mjs';

const NODES = 10_000;
const FAN_OUT = 4;

const parentOf = (node) => ((node - 1) / FAN_OUT) | 0;
const ownValue = (node, pass) => (node + pass) & 255;

/**
 * A library gives `create(parent, value)`, `walk(root)`, which adds each parent's value to its children's and returns
 * the sum of all, `destroy(root)` and `count()`.
 */
function contender({ create, walk, destroy, count }) {
  const nodes = new Array(NODES).fill(0);
  let sum = 0;
  return {
    pass(index) {
      for (let node = 0; node < NODES; node++)
        nodes[node] = create(node === 0 ? undefined : nodes[parentOf(node)], ownValue(node, index));
      sum += walk(nodes[0]);
      destroy(nodes[0]);
    },
    checksum: () => [sum, count()],
  };
}

/** The walk for a library whose relations list an entity's children. */
function topDown(values, idOf, childrenOf) {
  return function walk(parent) {
    const inherited = values[idOf(parent)];
    let sum = inherited;
    for (const child of childrenOf(parent)) {
      values[idOf(child)] += inherited;
      sum += walk(child);
    }
    return sum;
  };
}

async function slabrt() {
  const { i32 } = await import('slabrt');
  const { defineComponent, defineRelation, Ecs, slotOf } = await import('slabrt/ecs');
  const Node = defineComponent('Node', { value: i32 });
  const ChildOf = defineRelation('ChildOf', { onTargetDeleted: 'delete' });
  const ecs = new Ecs({ capacity: NODES, components: [Node, ChildOf] });
  const nodes = ecs.writeStorage(Node);
  const values = nodes.columns.value;
  return contender({
    create(parent, value) {
      const entity = ecs.spawn();
      values[nodes.add(entity)] = value;
      if (parent !== undefined) ecs.relate(entity, ChildOf, parent);
      return entity;
    },
    walk: topDown(values, slotOf, (parent) => ecs.sourcesOf(parent, ChildOf)),
    destroy: (root) => ecs.deleteEntity(root),
    count: () => nodes.size,
  });
}

/**
 * The tree is kept by hand, in columns. The library's own relations register a query for each parent that is deleted,
 * and so take about a second for a tree of 1,000, and over twice that for each doubling.
 */
async function bitecs() {
  const { addComponent, addEntity, createWorld, query, removeEntity } = await import('bitecs');
  const world = createWorld();
  const [value, firstChild, nextSibling] = [0, 1, 2].map(() => new Int32Array(NODES + 1));
  const Node = { value, firstChild, nextSibling };
  function walk(parent) {
    let sum = value[parent];
    for (let child = firstChild[parent]; child !== 0; child = nextSibling[child]) {
      value[child] += value[parent];
      sum += walk(child);
    }
    return sum;
  }
  function destroy(parent) {
    for (let child = firstChild[parent]; child !== 0; child = nextSibling[child]) destroy(child);
    removeEntity(world, parent);
  }
  function create(parent, own) {
    const id = addEntity(world);
    addComponent(world, id, Node);
    value[id] = own;
    firstChild[id] = 0;
    if (parent !== undefined) {
      nextSibling[id] = firstChild[parent];
      firstChild[parent] = id;
    }
    return id;
  }
  return contender({ create, walk, destroy, count: () => query(world, [Node]).length });
}

/** Its ordered relations, which keep a list of children, are no faster here. */
async function koota() {
  const { createWorld, getStore, relation, trait } = await import('koota');
  const Node = trait({ value: 0 });
  const ChildOf = relation({ autoDestroy: 'orphan', exclusive: true });
  const world = createWorld();
  // A store exists from a trait's first use.
  world.spawn(Node).destroy();
  const values = getStore(world, Node).value;
  return contender({
    create(parent, value) {
      const entity = parent === undefined ? world.spawn(Node) : world.spawn(Node, ChildOf(parent));
      values[entity.id()] = value;
      return entity;
    },
    walk: topDown(
      values,
      (entity) => entity.id(),
      (parent) => world.query(ChildOf(parent)),
    ),
    destroy: (root) => root.destroy(),
    count: () => world.query(Node).length,
  });
}

export default [
  {
    name: 'tree',
    description:
      'build a tree of 10,000 with four children to a parent, pass a value down it, and delete its root',
    unit: 'entity',
    unitsPerPass: NODES,
    checkPasses: 2,
    rounds: 1,
    oneCore: true,
    contenders: { slabrt, bitecs, koota },
    targets: [faster('bitecs', 5), faster('koota', 5)],
  },
];
