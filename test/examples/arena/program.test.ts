// The arena as `npm run arena` starts it, played in a real browser.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Banlist } from 'slabrt/banlist';
import { expect, onTestFinished, test } from 'vitest';
import { lookOf } from '../../../docs/examples/arena/page/looks.ts';
import { GIFTS } from '../../../docs/examples/arena/shared.ts';
import { describeInBrowser } from '../../support/browser.ts';
import { root, runNode } from '../../support/processes.ts';
import { enter, openArena, temporaryFolder, until } from './support.ts';

const START = 'docs/examples/arena/start.mjs';

async function start(...flags) {
  const child = spawn(process.execPath, [START, ...flags], { cwd: root });
  onTestFinished(() => void child.kill('SIGKILL'));
  const ended = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text));
  const printed = (text) => until(() => expect(output).toContain(text));
  await printed('Ctrl-C');
  const [url, port] = /http:\/\/127\.0\.0\.1:(\d+)\//.exec(output);
  return {
    url,
    port,
    child,
    printed,
    type: (line) => child.stdin.write(`${line}\n`),
    async stop() {
      child.kill('SIGINT');
      expect(await ended).toEqual([0, null]);
      expect(output).toContain('The arena is closed.');
    },
  };
}

test('the program spells out control characters, outlives its input, and says goodbye on Ctrl-C', async () => {
  const server = await start('--port=0', `--data=${temporaryFolder()}`);
  server.type(`ban ${randomUUID()} \u001b[2Jgone`);
  server.child.stdin.end();
  await server.printed('for good: \\u{1b}[2Jgone');
  const player = await enter(server.port, 'player');
  expect((await fetch(`${server.url}main.js`)).status).toBe(404);
  await server.stop();
  expect(await player.closed).toEqual({ code: 1001, why: 'The server has stopped.' });
});

test('the program says why it cannot start', async () => {
  const [good, broken] = [temporaryFolder(), temporaryFolder()];
  writeFileSync(Banlist.getPath(broken), '{');
  const { port } = await openArena();
  for (const [flags, message] of [
    [['--port=web'], '--port takes a whole number'],
    [['--prot=1'], 'npm run arena -- --port=8080'],
    [[`--port=${port}`, `--data=${good}`], 'Choose another with --port'],
    [['--port=0', `--data=${broken}`], 'banlist.json'],
  ]) {
    expect(await runNode(START, ...flags)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  }
});

describeInBrowser('the arena in Chromium', ({ open }) => {
  /** Joins an empty field at a round trip of 150 ms and 5% loss. */
  async function joinFarAway(options) {
    const server = await start('--port=0', `--data=${temporaryFolder()}`, '--opponents=0', '--pickups=0');
    const { page, errors } = await open(server.url, options);
    await page.fill('#delay', '150');
    await page.fill('#loss', '5');
    await page.fill('#name', 'far');
    await page.click('button');
    const numbersIn = async (selector) => (await page.textContent(selector)).match(/\d+/g)?.map(Number) ?? [];
    await until(async () => expect((await numbersIn('#round-trip'))[0]).toBeGreaterThan(120));
    return { page, errors, numbersIn };
  }

  test('at 150 ms, a key moves the fighter within two frames, and the server agrees', async () => {
    const { page, errors, numbersIn } = await joinFarAway();
    const [[x], [corrections]] = [await numbersIn('#position'), await numbersIn('#corrections')];
    const code = x > 1000 ? 'KeyA' : 'KeyD';
    const framesToAnswer = await page.evaluate(async (code) => {
      const shown = () => document.getElementById('position').textContent;
      const before = shown();
      dispatchEvent(new KeyboardEvent('keydown', { code }));
      let frames = 0;
      for (; shown() === before; frames++) await new Promise(requestAnimationFrame);
      return frames;
    }, code);
    expect(framesToAnswer).toBeLessThanOrEqual(2);
    await until(async () => expect(Math.abs((await numbersIn('#position'))[0] - x)).toBeGreaterThan(300));
    await page.evaluate((code) => dispatchEvent(new KeyboardEvent('keyup', { code })), code);
    await page.keyboard.down('Space');
    // Its bolt comes after the server has taken every move.
    await until(async () => expect((await numbersIn('#entities'))[0]).toBeGreaterThan(1));
    expect((await numbersIn('#corrections'))[0] - corrections).toBeLessThanOrEqual(2);
    expect(errors).toEqual([]);
  });

  test('on a phone, the page fits, and two thumbs move and shoot', async () => {
    const { page, errors, numbersIn } = await joinFarAway({
      viewport: { width: 360, height: 700 },
      hasTouch: true,
      isMobile: true,
    });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(await page.locator('#field').boundingBox()).toMatchObject({ width: 360, height: 518 });
    const [[x], browser] = [await numbersIn('#position'), await page.context().newCDPSession(page)];
    const touch = (type, by) =>
      browser.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: [
          { id: 0, x: 90 + by, y: 400 },
          { id: 1, x: 270 + by, y: 400 },
        ],
      });
    await touch('touchStart', 0);
    await touch('touchMove', x > 1000 ? -50 : 50);
    await until(async () => expect(Math.abs((await numbersIn('#position'))[0] - x)).toBeGreaterThan(100));
    await until(async () => expect((await numbersIn('#entities'))[0]).toBeGreaterThan(1));
    expect(errors).toEqual([]);
  });

  test('a player joins, moves, gains a buff, is banned, and cannot rejoin after a restart', {
    timeout: 180_000,
  }, async () => {
    const [name, reason] = ['<b>&amp;</b>', '<img src=x> cheating'];
    const flags = [
      `--data=${temporaryFolder()}`,
      '--opponents=0',
      '--pickups=40',
      '--width=500',
      '--height=300',
    ];
    let server = await start('--port=0', ...flags);
    const { page, errors, requests } = await open(server.url);
    const shows = (selector, text) =>
      until(async () => expect(await page.textContent(selector)).toMatch(text));

    await page.fill('#name', name);
    await page.click('button');
    await shows('#players', name);
    await shows('#health', '100 / 100');
    await shows('#tick', /^(?!0\.00)\d+\.\d\d ms$/);

    // From corner to corner, until a pick-up has been in the way.
    async function runTo(keys, corner) {
      for (const key of keys) await page.keyboard.down(key);
      await shows('#position', corner);
      for (const key of keys) await page.keyboard.up(key);
    }
    const gift = new RegExp(GIFTS.map(({ kind }) => lookOf(kind.name).effect).join('|'));
    do {
      await runTo(['a', 'w'], /^17, 17$/);
      await runTo(['ArrowRight', 'ArrowDown'], /^483, 283$/);
    } while (!gift.test(await page.textContent('#buffs')));

    server.type(`ban ${name} ${reason}`);
    await shows('#why', `You are banned for good: ${reason}`);
    await server.stop();
    server = await start(`--port=${server.port}`, ...flags);

    await page.reload();
    await page.fill('#name', 'somebody else');
    await page.click('button');
    await shows('#why', `You are banned for good: ${reason}`);
    expect(await page.textContent('#players')).toBe('');

    server.type(`unban ${name}`);
    await server.printed(`Unbanned ${name}.`);
    await page.click('button');
    await shows('#players', 'somebody else');
    await server.stop();
    await shows('#why', 'The server has stopped.');

    expect(errors).toEqual([]);
    expect(requests.filter((url) => !url.startsWith(server.url))).toEqual([]);
  });
});
