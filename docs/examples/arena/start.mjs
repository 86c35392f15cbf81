// Node 20 and browsers cannot run TypeScript, so this bundles the server and the page, and then starts the server.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const bundles = new URL('../../../.scratch/arena/', import.meta.url);
const common = {
  absWorkingDir: fileURLToPath(new URL('.', import.meta.url)),
  outdir: fileURLToPath(bundles),
  bundle: true,
  format: 'esm',
  logLevel: 'error',
};

await Promise.all([
  build({ ...common, entryPoints: ['server/main.ts'], platform: 'node', packages: 'external' }),
  build({
    ...common,
    entryPoints: ['page/index.html', 'page/page.css', 'page/page.ts'],
    loader: { '.html': 'copy' },
  }),
]).catch(() => {
  console.error('The arena could not be bundled. If slabrt was not found, run "npm run build" first.');
  process.exit(1);
});
await import(new URL('main.js', bundles));
