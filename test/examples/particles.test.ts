// The example as `npm run particles` starts it, and its page under three kinds of host.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { describeInBrowser } from '../support/browser.ts';
import { root } from '../support/processes.ts';

let child: ReturnType<typeof spawn>;
let output = '';
let url: string;

beforeAll(async () => {
  const options = { cwd: root, stdio: ['ignore', 'pipe', 'inherit'] };
  child = spawn(process.execPath, ['docs/examples/particles/start.mjs', '--port', '0'], options);
  for await (const chunk of child.stdout) {
    output += chunk;
    url = /http:\S+/.exec(output)?.[0];
    if (url) return;
  }
  throw new Error(`The example ended early:\n${output}`);
});
afterAll(() => void child.kill());

test('in Node, threads change no digit, and the loop and the kernel differ by rounding only', () => {
  const [loop, loops, kernel, kernels] = Array.from(output.matchAll(/mean speed (\S+)/g), ([, mean]) =>
    Number(mean),
  );
  expect([loops, kernels]).toEqual([loop, kernel]);
  expect(kernel).toBeGreaterThan(0.1);
  expect(kernel).toBeCloseTo(loop, 5);
});

/** Serves the example's files with these headers in place of its own. */
async function mirror(headers) {
  const server = createServer(async (request, response) => {
    const answer = await fetch(new URL(request.url, url));
    response.writeHead(answer.status, { ...headers, 'content-type': answer.headers.get('content-type') });
    response.end(await answer.text());
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
}

const shows = (page, id, text) => expect.poll(() => page.textContent(id), { timeout: 30_000 }).toMatch(text);

/** How many pixels are lit, and a sum that changes when they move. */
const picture = (page) =>
  page.evaluate(() => {
    const { data } = document.querySelector('canvas').getContext('2d').getImageData(0, 0, 640, 640);
    let [lit, sum] = [0, 0];
    for (let at = 1; at < data.length; at += 4) if (data[at] > 50) [lit, sum] = [lit + 1, sum + at];
    return { lit, sum };
  });

describeInBrowser('the particles in Chromium', ({ open }) => {
  test('are drawn, and move by kernel and by loop, on one thread and on several', async () => {
    const { page, errors } = await open(url);
    await shows(page, '#way', 'kernel (simd)');
    const before = await picture(page);
    expect(before.lit).toBeGreaterThan(30_000);
    await page.check('#threads');
    const cores = await page.evaluate(() => navigator.hardwareConcurrency);
    await shows(page, '#thread-count', String(Math.min(cores, 8)));
    await page.check('#loop');
    await shows(page, '#way', 'loop');
    expect((await picture(page)).sum).not.toBe(before.sum);
    expect(errors).toEqual([]);
  });

  test.each([
    ['without isolation', {}, 'simd'],
    ['where a policy forbids WebAssembly', { 'content-security-policy': "script-src 'self'" }, 'portable'],
  ])('run on one thread %s', async (_, headers, mode) => {
    const { page } = await open(await mirror(headers));
    await page.check('#threads');
    await shows(page, '#way', `kernel (${mode})`);
    await shows(page, '#speeds', /^0\.\d+, 0\.\d+$/);
    expect([await page.textContent('#thread-count'), await page.isEnabled('#threads')]).toEqual(['1', true]);
  });
});
