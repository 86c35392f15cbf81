// Builds dist/: JavaScript by esbuild, declarations by tsc. The entry points are those of package.json,
// and the workers of `slabrt live` and of a pool.
import { execSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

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

rmSync('dist', { recursive: true, force: true });
await build({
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
});
execSync('tsc', { stdio: 'inherit' });
