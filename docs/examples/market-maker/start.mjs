// Node 20 cannot run TypeScript, so this bundles the two programs, and then starts the first.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const bundles = new URL('../../../.scratch/market-maker/', import.meta.url);
await build({
  absWorkingDir: fileURLToPath(new URL('.', import.meta.url)),
  entryPoints: ['main.ts', 'bot.ts'],
  outdir: fileURLToPath(bundles),
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});
await import(new URL('main.js', bundles));
