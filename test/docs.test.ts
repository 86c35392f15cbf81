// Every ```ts block of the README and the docs is a whole program: it must compile, run and print what it says.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { transformSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { root, runNode } from './support/processes.ts';
import { typeErrorsOf } from './support/type-check.ts';

// Inside the package, so that 'slabrt' resolves to the build.
const scratch = `.scratch/samples-${process.pid}`;
const inDocs = readdirSync(`${root}docs`, { recursive: true }).map((name) => `docs/${name}`);
const pages = ['README.md', ...inDocs.filter((name) => name.endsWith('.md'))];

const samples = pages.flatMap((page) => {
  const text = readFileSync(root + page, 'utf8');
  return Array.from(text.matchAll(/^```(ts|js)\n(.*?)^```/gms), ({ 1: language, 2: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return {
      title: `${page}:${line}`,
      path: `${scratch}/${page.replace(/\W/g, '-')}-${line}`,
      language,
      code,
    };
  });
});

beforeAll(() => {
  mkdirSync(root + scratch, { recursive: true });
  for (const { path, code } of samples) {
    writeFileSync(`${root}${path}.ts`, code);
    writeFileSync(`${root}${path}.mjs`, transformSync(code, { loader: 'ts', target: 'node20' }).code);
  }
});
afterAll(() => rmSync(root + scratch, { recursive: true }));

test('the TypeScript samples and examples compile', async () => {
  const files = samples.filter(({ language }) => language === 'ts').map(({ path }) => `${path}.ts`);
  expect(await typeErrorsOf([...files, ...inDocs.filter((name) => name.endsWith('.ts'))])).toBe('');
});

test.each(samples)('the sample at $title runs', async ({ path, code }) => {
  const { status, stdout, stderr } = await runNode(`${path}.mjs`);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const promised = Array.from(code.matchAll(/\/\/ prints: (.*)$/gm), ([, line]) => line);
  if (promised.length > 0) expect(stdout.trimEnd().split('\n')).toEqual(promised);
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const links = readFileSync(root + page, 'utf8').matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g);
  const isBroken = (link) => !existsSync(new URL(link, pathToFileURL(root + page)));
  expect(Array.from(links, ([, link]) => link).filter(isBroken)).toEqual([]);
});
