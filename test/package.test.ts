import { readFileSync } from 'node:fs';
import { build, transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { root, runModule } from './support/processes.ts';

const example = transformSync(readFileSync(`${root}docs/examples/frame.ts`, 'utf8'), { loader: 'ts' }).code;

describe('the example of a whole frame', () => {
  test('runs compiled by default', async () => {
    expect(await runModule(example)).toBe('300 compiled');
  });

  test('runs where the host forbids code generation', async () => {
    expect(await runModule(example, '--disallow-code-generation-from-strings')).toBe('300 portable');
  });

  test('never touches Function with codegen: false', async () => {
    const trap = `Object.defineProperty(globalThis, 'Function', { get: () => process.exit(3) });`;
    const portable = example.replace('World.builder()', 'World.builder({ codegen: false })');
    expect(await runModule(portable, '--import', `data:text/javascript,${trap}`)).toBe('300 portable');
    await expect(runModule(example, '--import', `data:text/javascript,${trap}`)).rejects.toThrow(
      'ended with 3',
    );
  });

  test('runs without SharedArrayBuffer, setImmediate and signals, as in a browser', async () => {
    const strip =
      'delete globalThis.SharedArrayBuffer; delete globalThis.setImmediate; globalThis.process = undefined;';
    const refusal = 'try { World.builder({ shared: true }); } catch (error) { console.log(error.code); }';
    expect(await runModule(strip + example + refusal)).toBe('300 compiled\nNO_SHARED_MEMORY');
  });
});

test.each(['index', 'snapshot/index', 'codec/index'])(
  'dist/%s.js imports no dependency and no node: module',
  async (entry) => {
    const { metafile } = await build({
      absWorkingDir: root,
      entryPoints: [`dist/${entry}.js`],
      bundle: true,
      platform: 'browser',
      write: false,
      metafile: true,
    });
    expect(Object.keys(metafile.inputs).filter((input) => !input.startsWith('dist/'))).toEqual([]);
  },
);

test('a bundler drops the clock and the timers from a program that has none', async () => {
  const bundle = async (names) => {
    const contents = `export { ${names} } from './dist/index.js';`;
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: root },
      bundle: true,
      format: 'esm',
      write: false,
    });
    return outputFiles[0].text;
  };
  expect(await bundle('World')).not.toMatch(/REAL_CLOCK|nextDeadline/);
  expect(await bundle('World, TimeInstaller, TimerInstaller')).toMatch(/REAL_CLOCK/);
});
