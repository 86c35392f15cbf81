// Builds dist/: JavaScript by esbuild, declarations by tsc. The entry points are those of package.json,
// and the workers of `slabrt live` and of a pool.
import { execSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { build, transform } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const exported = Object.values(manifest.exports).filter((entry) => entry.types);
// An export's declarations mirror src/, while its JavaScript lies under the name that users import.
const entryPoints = [
  ...exported.map((entry) => ({
    in: entry.types.replace(/^\.\/dist\/types\/(.+)\.d\.ts$/, 'src/$1.ts'),
    out: entry.default.replace(/^\.\/dist\/(.+)\.js$/, '$1'),
  })),
  ...['cli/index', 'market/live/worker'].map((out) => ({ in: `src/${out}.ts`, out })),
  { in: 'src/game/kernels/threads/worker.ts', out: 'kernels/worker' },
];

/**
 * esbuild declares every top-level value and class with `var`, which V8 must load and check at each use. This gives
 * `const` back to all but those that esbuild then finds assigned.
 */
async function withConstants(code) {
  const declareAllBut = (names) =>
    code.replace(/^var ([\w$]+) = /gm, (declaration, name) =>
      names.has(name) ? declaration : `const ${name} = `,
    );
  const { warnings } = await transform(declareAllBut(new Set()), { logLimit: 0 });
  const assignments = warnings.filter(({ id }) => id === 'assign-to-constant');
  return declareAllBut(new Set(assignments.map(({ text }) => /"(.+?)"/.exec(text)[1])));
}

rmSync('dist', { recursive: true, force: true });
const { outputFiles } = await build({
  entryPoints,
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  // Shared chunks give every entry point the same copy of the core.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  logLevel: 'warning',
  write: false,
});
for (const { path, text } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, await withConstants(text), { mode: text.startsWith('#!') ? 0o777 : 0o666 });
}
execSync('tsc', { stdio: 'inherit' });
