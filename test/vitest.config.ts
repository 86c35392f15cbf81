import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('..', import.meta.url));
const { exports } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));

/** What `npm run test:quick` leaves out: files that start many processes, servers or a browser, or that fuzz or model. */
const SLOW = [
  'test/{bench,cli,examples,wire/nats,market/files}/**',
  'test/**/{allocation,browser,built,docs,process,processes,threads,workers}.test.ts',
  'test/**/{*model,histories}.test.ts',
  'test/game/{banlist/disk,kernels/bits,sync/decoder}.test.ts',
  'test/market/{time,depth/replay,venues/others}.test.ts',
  'test/state/journal/{background,damage,limits}.test.ts',
  'test/wire/{codec/differential,io/direct/*}.test.ts',
];

export default defineConfig(({ mode }) => ({
  root,
  resolve: {
    alias: Object.entries(exports)
      .filter(([, entry]) => entry.types)
      .map(([path, { types }]) => ({
        find: new RegExp(`^slabrt${path.slice(1)}$`),
        replacement: types.replace(/^\.\/dist\/types\/(.+)\.d\.ts$/, `${root}src/$1.ts`),
      })),
  },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: mode === 'quick' ? SLOW : [],
    // The default leaves one core idle, which on two is half.
    maxWorkers: mode === 'quick' ? '100%' : undefined,
    isolate: mode !== 'quick',
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
}));
