// Builds dist/: JavaScript by esbuild, declarations by tsc. The entry points are those of package.json,
// and the worker of `slabrt live`.
import { execSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const outputs = [
  ...Object.values(manifest.exports).flatMap((entry) => entry.default ?? []),
  ...Object.values(manifest.bin ?? {}),
  'dist/market/live/worker.js',
];

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: outputs.map((output) => output.replace(/^(\.\/)?dist\//, 'src/').replace(/\.js$/, '.ts')),
  outbase: 'src',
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
