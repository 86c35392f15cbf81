// The built core in a real browser, on a page that is not cross-origin isolated.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { describeInBrowser } from '../support/browser.ts';
import { root } from '../support/processes.ts';

/** Each timer wakes a reactor, whose count a system watches until it can shut the world down. */
const program = (options) => `
  import * as rt from '/dist/index.js';

  const Count = rt.defineResource('Count', { beats: rt.i32 });
  const beat = rt.defineHandler('beat', [rt.write(rt.ReactorNotify)], (notify) => notify.mark(source));
  const count = rt.defineReactor('count', [rt.write(Count)], (_, count) => void count.beats++);
  const enough = rt.defineSystem('enough', [rt.read(Count)], ({ beats }) => beats >= 5);
  const stop = rt.defineSystem('stop', [rt.read(rt.Shutdown)], (shutdown) => shutdown.trigger());

  const builder = rt.World.builder(${JSON.stringify(options)});
  builder.register(Count);
  const time = builder.installDriver(new rt.TimeInstaller());
  builder.installDriver(new rt.TimerInstaller(beat)).every(2.5);
  const scheduler = builder.installDriver(new rt.SchedulerInstaller().add(enough).add(stop, { after: [enough] }));
  const world = builder.build();
  const source = world.registerSource();
  world.spawnReactor(() => ({}), count).subscribe(source);

  await world.run(() => {
    time.poll(world);
    world.dispatchReactors();
    scheduler.run(world);
    return time.sleepMs;
  });

  const outcome = { mode: world.dispatchMode, beats: world.resource(Count).beats, crossOriginIsolated };
  try {
    rt.World.builder({ shared: true });
  } catch (error) {
    outcome.shared = error.code;
  }
  document.body.append(Object.assign(document.createElement('output'), { value: JSON.stringify(outcome) }));
`;

async function serve(script, headers) {
  const page = '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/main.js"></script>';
  const server = createServer(async ({ url }, response) => {
    const type = url === '/' ? 'text/html' : 'text/javascript';
    const body = { '/': page, '/main.js': script }[url] ?? (await readFile(root + url));
    response.writeHead(200, { ...headers, 'content-type': type }).end(body);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
}

const NO_EVAL = { 'content-security-policy': "script-src 'self'" };

/** Decodes an order into the slab, and takes that back together with state that lies outside it. */
const rollback = `
  import { defineObject, defineResource, f64, text, World } from '/dist/index.js';
  import { defineDecoder } from '/dist/codec/index.js';
  import { Snapshot } from '/dist/snapshot/index.js';

  const Order = defineResource('Order', { symbol: text(16), price: f64 });
  const Seen = defineObject('Seen');
  const builder = World.builder();
  builder.register(Order, { symbol: 'ÉTH', price: 1 });
  builder.register(Seen, { prices: new Array(100).fill(1) });
  const world = builder.build();
  const state = () => [world.resource(Order).toJSON(), world.resource(Seen).prices.length];

  const saved = new Snapshot().save(world).toBytes();
  const bytes = new TextEncoder().encode('["BTC","2.5"]');
  defineDecoder(Order, ['symbol', 'price']).decode(bytes, 0, bytes.length, world.resourceMut(Order));
  world.resourceMut(Seen).prices.push(2.5);
  const states = [state()];
  Snapshot.fromBytes(saved).restore(world);
  document.body.append(Object.assign(document.createElement('output'), { value: JSON.stringify([...states, state()]) }));
`;

describeInBrowser('the core in Chromium', ({ open }) => {
  test.each([
    { when: 'by default', mode: 'compiled', headers: {}, options: {} },
    { when: 'where a policy forbids new Function', mode: 'portable', headers: NO_EVAL, options: {} },
    { when: 'when told to', mode: 'portable', headers: NO_EVAL, options: { codegen: false } },
  ])('runs timers, reactors and systems on the $mode path $when', async ({ mode, headers, options }) => {
    const { page, errors } = await open(await serve(program(options), headers));
    const outcome = JSON.parse(await page.locator('output').textContent());
    expect(outcome).toEqual({ mode, beats: 5, crossOriginIsolated: false, shared: 'NO_SHARED_MEMORY' });
    expect(errors).toEqual([]);
  });

  test.each([{}, NO_EVAL])('decodes a message and rolls it back, with the headers %j', async (headers) => {
    const { page, errors } = await open(await serve(rollback, headers));
    expect(JSON.parse(await page.locator('output').textContent())).toEqual([
      [{ symbol: 'BTC', price: 2.5 }, 101],
      [{ symbol: 'ÉTH', price: 1 }, 100],
    ]);
    expect(errors).toEqual([]);
  });
});
