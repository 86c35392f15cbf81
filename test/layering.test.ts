// The table in docs/architecture.md is the rule: a folder of src/ imports only the folders above it.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/processes.ts';

const layers = Array.from(
  readFileSync(`${root}docs/architecture.md`, 'utf8').matchAll(/^\| `(\w+)\/`/gm),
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

/** The core's entry point stands just below time/. The other files at the top stand above everything. */
function rankOf(file) {
  if (file === 'index.ts') return layers.indexOf('time') + 0.5;
  return file.includes('/') ? layers.indexOf(file.split('/')[0]) : -1;
}

test('every folder has its place in the table', () => {
  const folders = files.filter((file) => file.includes('/')).map((file) => file.split('/')[0]);
  expect([...new Set(folders)].sort()).toEqual(layers.toSorted());
});

test('no file imports from a folder below its own', () => {
  const upward = files.flatMap((file) =>
    importsIn(file, { withTypes: true })
      .filter((other) => rankOf(other) > rankOf(file))
      .map((other) => `${file} imports ${other}`),
  );
  expect(upward).toEqual([]);
});

test('no modules load each other in a cycle', () => {
  const cleared = new Set();
  const cycles = [];
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    if (path.includes(file) || cleared.has(file)) return;
    for (const other of importsIn(file, { withTypes: false })) visit(other, [...path, file]);
    cleared.add(file);
  }
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});
