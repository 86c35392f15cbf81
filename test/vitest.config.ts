import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('..', import.meta.url));
const { exports } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));

export default defineConfig({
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
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
