// The same work on other libraries, with the arrays as constants of the loop, and in C++.
import { fileURLToPath } from 'node:url';
import { nativeContender } from '../../support/native.mjs';
import { populate, rounded, SOURCE } from './shape.mjs';

const columnsOf = ({ count }) =>
  Object.fromEntries(['x', 'y', 'vx', 'vy'].map((name) => [name, new Float32Array(count + 1)]));

const loopOver = ({ work }, { x, y, vx, vy }) =>
  new Function(
    'x, y, vx, vy',
    `return (ids) => {
      for (let index = 0, end = ids.length; index < end; index++) { const id = ids[index]; ${SOURCE[work]} }
    }`,
  )(x, y, vx, vy);

export async function bitecs(shape) {
  const { addComponent, addEntity, asBuffer, createWorld, query } = await import('bitecs');
  const [world, columns] = [createWorld(), columnsOf(shape)];
  const terms = [
    { x: columns.x, y: columns.y },
    { x: columns.vx, y: columns.vy },
  ];
  const loop = loopOver(shape, columns);
  function create(moves) {
    const id = addEntity(world);
    for (const component of moves ? terms : [terms[0]]) addComponent(world, id, component);
    return id;
  }
  return populate(shape, columns, create, () => loop(query(world, terms, asBuffer)));
}

export async function piecs(shape) {
  const { createEntitySystem, World } = await import('piecs/dist/index.mjs');
  const [world, columns] = [new World(), columnsOf(shape)];
  const [position, velocity] = [world.createComponentId(), world.createComponentId()];
  const [resting, moving] = [world.prefabricate([position]), world.prefabricate([position, velocity])];
  world.registerSystem(
    createEntitySystem(loopOver(shape, columns), (terms) => terms.every(position, velocity)),
  );
  world.initialize();
  return populate(
    shape,
    columns,
    (moves) => world.createEntity(moves ? moving : resting),
    () => world.update(),
  );
}

/** Every instruction of this processor, on vectors of 128 bits. No fused multiply-add, so that checksums match. */
const FLAGS = [
  ...['-std=c++17', '-O3', '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math'],
  ...(process.arch === 'x64' ? ['-march=native', '-mprefer-vector-width=128'] : []),
];

export function native(shape) {
  const files = [fileURLToPath(new URL('native.cpp', import.meta.url))];
  const contender = nativeContender(shape.work, [shape.count, Number(shape.hasGaps)], {
    files,
    flags: FLAGS,
  });
  return { ...contender, checksum: (passes) => rounded(shape, contender.checksum(passes)) };
}
