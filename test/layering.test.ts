// The table in docs/architecture.md is the rule: a folder of src/ imports only the folders above it.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/processes.ts';

const layers = Array.from(
  readFileSync(`${root}docs/architecture.md`, 'utf8').matchAll(/^\| `([\w/]+)\/`/gm),
  ([, name]) => name,
);
const files = readdirSync(`${root}src`, { recursive: true }).filter((name) => name.endsWith('.ts'));

function importsIn(file, { withTypes }) {
  const text = readFileSync(`${root}src/${file}`, 'utf8');
  const kept = withTypes ? text : text.replace(/^(import|export) type [^;]+;/gm, '');
  return Array.from(kept.matchAll(/(?:from |import\()'(\.[^']+\.ts)'/g), ([, path]) =>
    posix.join(posix.dirname(file), path),
  );
}

const layerOf = (file) => layers.find((layer) => file.startsWith(`${layer}/`));

/** The core's entry points stand just below time/, and `World` below reactors/. Its other loose files stand on top. */
function rankOf(file) {
  if (file === 'core/index.ts' || file === 'core/map.ts') return layers.indexOf('core/time') + 0.5;
  if (file === 'core/world/world.ts') return layers.indexOf('core/reactors') + 0.5;
  return layers.indexOf(layerOf(file));
}

test('every folder has its place in the table', () => {
  const placed = files.filter((file) => posix.dirname(file) !== 'core').map((file) => layerOf(file) ?? file);
  expect([...new Set(placed)].sort()).toEqual(layers.toSorted());
});

test('the groups stand in their order', () => {
  const groups = layers.map((layer) => layer.split('/')[0]).filter((group, at, all) => group !== all[at - 1]);
  expect(groups).toEqual(['core', 'state', 'wire', 'game', 'measure', 'market', 'cli']);
});

test('no file imports from a folder below its own', () => {
  const upward = files.flatMap((file) =>
    importsIn(file, { withTypes: true })
      .filter((other) => rankOf(other) > rankOf(file))
      .map((other) => `${file} imports ${other}`),
  );
  expect(upward).toEqual([]);
});

function cyclesAmong(members, options) {
  const cleared = new Set();
  const cycles = [];
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    if (path.includes(file) || cleared.has(file)) return;
    for (const other of importsIn(file, options)) if (members.includes(other)) visit(other, [...path, file]);
    cleared.add(file);
  }
  for (const file of members) visit(file, []);
  return cycles;
}

test('no modules load each other in a cycle', () => {
  expect(cyclesAmong(files, { withTypes: false })).toEqual([]);
});

test('in world/ not even types form a cycle', () => {
  const members = files.filter((file) => layerOf(file) === 'core/world');
  expect(cyclesAmong(members, { withTypes: true })).toEqual([]);
});
