// The reference bot and the tape readers are internal to the package, so they are bundled here from their source,
// as the build does it. They run on the built core and codec.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const SOURCE = new URL('../../../src/market/', import.meta.url);
const CACHE = new URL('../../../node_modules/.cache/slabrt-bench/', import.meta.url);
const MODULES = ['bot/bot', 'bot/books', 'bot/gateway', 'bot/reference-strategy', 'tape/file-tape', 'tick'];

const builtCore = {
  name: 'built core',
  setup(bundler) {
    bundler.onResolve({ filter: /^(\.\.\/)+(core|wire\/codec)\/index\.ts$/ }, ({ path }) => ({
      path: import.meta.resolve(path.includes('codec') ? 'slabrt/codec' : 'slabrt'),
      external: true,
    }));
    // The package does not export this class, and a second copy would not recognise the core's raw fields.
    bundler.onLoad({ filter: /core.memory.raw\.ts$/ }, () => ({
      contents: `import { defineStruct, u64 } from '../../core/index.ts';
        export const Raw = defineStruct({ id: u64 }).create().$raw.id.constructor;`,
    }));
  },
};

/** The exports of the market's internal modules. */
export async function loadMarket() {
  const { build, stop } = await import('esbuild');
  const { outputFiles } = await build({
    stdin: {
      contents: MODULES.map((name) => `export * from './${name}.ts';`).join('\n'),
      resolveDir: fileURLToPath(SOURCE),
    },
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    plugins: [builtCore],
    write: false,
  });
  await stop();
  const file = new URL(`market-${process.pid}.mjs`, CACHE);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(file, outputFiles[0].text);
  return import(file).finally(() => rmSync(file));
}
