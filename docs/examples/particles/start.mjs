// Node 20 and browsers cannot run TypeScript, so this bundles the example for both, and then runs it.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const bundles = new URL('../../../.scratch/particles/', import.meta.url);
const worker = fileURLToPath(new URL('worker.js', import.meta.resolve('slabrt/kernels')));

const bundle = (folder, options) =>
  build({
    absWorkingDir: fileURLToPath(new URL('.', import.meta.url)),
    outdir: fileURLToPath(new URL(folder, bundles)),
    entryNames: '[name]',
    bundle: true,
    format: 'esm',
    logLevel: 'error',
    ...options,
  });

await Promise.all([
  bundle('node', { entryPoints: ['main.ts', 'model.ts'], platform: 'node', packages: 'external' }),
  bundle('page', { entryPoints: ['index.html', 'page.ts', 'model.ts', worker], loader: { '.html': 'copy' } }),
]).catch(() => {
  console.error('The example could not be bundled. If slabrt was not found, run "npm run build" first.');
  process.exit(1);
});
await import(new URL('node/main.js', bundles));
