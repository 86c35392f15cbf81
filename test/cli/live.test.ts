import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import {
  describeRecorded,
  expectTotals,
  quoteMessage,
  recordings,
  scratchFiles,
  slabrt,
  tradeMessage,
} from '../support/market.ts';
import { deliver, messagesOf, serve, startLive, until } from './live-support.ts';

const file = scratchFiles();
let strategies = 0;
const strategy = (body, imports = '') => [
  '--strategy',
  file(
    `import { Clock, defineHandler, defineSystem, read, Shutdown, TimerInstaller } from 'slabrt';
    import { Now, Symbols } from 'slabrt/market'; ${imports}
    export default (builder, bot) => { ${body} };`,
    `strategy-${strategies++}.mjs`,
  ),
];

describe.each([[[]], [['--worker']]])('live %j', (mode) => {
  describeRecorded('on a server that drops the connection halfway', () => {
    test.each(recordings)('gives the expected totals: $name', async ({ files, expected }) => {
      const messages = messagesOf(files);
      const server = await serve();
      const live = startLive([server.url, '--json', ...mode]);
      const first = await server.accept();
      await deliver(first, messages.splice(0, messages.length >> 1));
      first.terminate();
      await deliver(await server.accept(), messages);
      const summary = await live.stop();
      expectTotals(summary, expected());
      expect(summary.malformed).toBe(0);
      expect(live.stderr).toMatch(/^slabrt: Connected.*\n.*Reconnecting.*\n.*Connected.*\n$/);
    });
  });

  test('counts every malformed message, shows a few as text, and goes on', async () => {
    const server = await serve();
    const live = startLive([server.url, ...mode]);
    const broken = ['\x1b[2J\x9b', tradeMessage({ p: 'x' }), Buffer.of(255), '', ...Array(996).fill('{')];
    await deliver(await server.accept(), [
      tradeMessage(),
      ...broken,
      '{"result":null,"id":1}',
      quoteMessage(),
    ]);
    expect(await live.stop('SIGTERM')).toMatch(/\n2 ticks in .*skipped: 1\.\nMalformed messages: 1,000\./s);
    expect(live.stderr).toContain('Malformed message 2: The price "p" is "x"');
    expect(live.stderr.split('\n').length).toBeLessThan(15);
    expect(live.stderr.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  test('ends with a summary while it is still trying to connect, and shows no secret', async () => {
    const server = await serve({ verifyClient: () => false });
    const live = startLive([
      `${server.url.replace('//', '//secret:secret@')}/secret?secret`,
      '--json',
      ...mode,
    ]);
    await live.says('Retrying (attempt 2)');
    expect(await live.stop()).toMatchObject({ events: 0, symbols: {}, stopped: true });
    expect(live.stderr).toContain(`Cannot connect to ${server.url}`);
    expect(live.stderr).not.toContain('secret');
  });

  test('names each symbol before its first tick', async () => {
    const names = Array.from({ length: 3000 }, (_, id) => `S${id}`);
    const log = strategy('bot.onSymbol((world, id) => console.log(world.resource(Symbols).name(id)))');
    const server = await serve();
    const live = startLive([server.url, '--json', ...log, ...mode]);
    await deliver(
      await server.accept(),
      names.map((s) => tradeMessage({ s })),
    );
    expect(Object.keys((await live.stop()).symbols)).toEqual(names);
    expect(live.stderr.match(/^S\d+$/gm)).toEqual(names);
  });

  test('fires timers in silence, and among ticks in the order of their times', async () => {
    const timed = strategy(`bot.useClock();
      builder.installDriver(new TimerInstaller(defineHandler('beat', [], () => console.log('beat')))).every(5);
      bot.schedule.add(defineSystem('log', [read(Clock)], (clock) => console.log(clock.now)));`);
    const server = await serve();
    const live = startLive([server.url, '--json', ...timed, ...mode]);
    await live.says('beat');
    const socket = await server.accept();
    for (let count = 0; count < 200; count++) await deliver(socket, [tradeMessage()]);
    const { length } = live.stderr;
    await until(() => expect(live.stderr.slice(length)).toMatch(/(beat.*){3}/s));
    expect((await live.stop()).events).toBe(200);
    const times = live.stderr.match(/^[\d.]+$/gm).map(Number);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(times).toHaveLength(200 + live.stderr.match(/beat/g).length);
  });

  test("counts a callback's timer from when it is set, not from the last tick", async () => {
    const late = strategy(`bot.useClock();
      let setAt;
      const report = defineHandler('report', [], ({ deadline }) => console.log('delay', deadline - setAt));
      const timers = builder.installDriver(new TimerInstaller(report));
      bot.onSymbol(() => void setTimeout(() => {
        setAt = performance.timeOrigin + performance.now();
        timers.after(50);
      }, 300));`);
    const server = await serve();
    const live = startLive([server.url, '--json', ...late, ...mode]);
    await deliver(await server.accept(), [tradeMessage()]);
    await until(() => expect(live.stderr).toMatch(/delay .*\n/));
    await live.stop();
    expect(Number(/delay (.*)/.exec(live.stderr)[1])).toBeGreaterThan(49.9);
  });

  test('pushes back on the socket while the bot is stuck, and loses nothing', async () => {
    const gate = file('shut');
    const stuck = strategy(
      `bot.onSymbol(() => { while (readFileSync(${JSON.stringify(gate)}, 'utf8') === 'shut'); })`,
      "import { readFileSync } from 'node:fs';",
    );
    const server = await serve();
    const live = startLive([server.url, '--json', ...stuck, ...mode]);
    const socket = await server.accept();
    const message = tradeMessage({ padding: 'x'.repeat(8000) });
    const delivered = deliver(socket, [
      ...Array(20_000).fill(tradeMessage()),
      ...Array(10_000).fill(message),
    ]);
    // More than the ring, the read-ahead and the kernel can hold, so however long this waits, some is left.
    await sleep(1000);
    expect(socket.bufferedAmount).toBeGreaterThan(0);
    writeFileSync(gate, 'open');
    await delivered;
    expect((await live.stop()).symbols.AB).toMatchObject({ trades: 30_000, volume: 60_000 });
  });

  test('sleeps while the feed is idle', async () => {
    const probe = strategy(`bot.onSymbol(() => setTimeout(() => {
      const start = process.cpuUsage();
      setTimeout(() => console.log(JSON.stringify(process.cpuUsage(start))), 1000);
    }, 500))`);
    const server = await serve();
    const live = startLive([server.url, ...probe, ...mode]);
    await deliver(await server.accept(), [tradeMessage()]);
    await live.says('}');
    const { user, system } = JSON.parse(/\{.*\}/.exec(live.stderr)[0]);
    expect(user + system).toBeLessThan(100_000);
  });

  test.each([
    ['triggers shutdown', 'world.shutdownHandle().trigger()', 0],
    ['triggers shutdown from a callback', 'setTimeout(() => world.shutdownHandle().trigger(), 50)', 0],
    ['throws', "throw new Error('boom')", 1],
  ])('ends when the strategy %s', async (_, body, status) => {
    const server = await serve();
    const live = startLive([server.url, ...strategy(`bot.onSymbol((world) => { ${body} })`), ...mode]);
    (await server.accept()).send(tradeMessage());
    expect(await live.status()).toBe(status);
    expect(live.stdout + live.stderr).toContain(status === 0 ? '1 ticks in' : 'boom');
  });
});

test.each([
  ["throw new Error('boom')", 'boom'],
  ["setTimeout(() => { throw new Error('boom'); }, 300)", 'boom'],
  ['setTimeout(() => process.exit(0), 300)', 'it exited with code 0'],
])('a worker that dies by %s is reported', async (death, cause) => {
  const preload = file(`if (!require('node:worker_threads').isMainThread) ${death};`, 'death.cjs');
  const live = startLive([(await serve()).url, '--worker'], ['--require', preload]);
  expect(await live.status()).toBe(1);
  expect(live.stderr).toContain(`worker thread failed: ${cause}`);
});

test('the main thread allocates nothing per tick', async () => {
  const [warmup, measured, bytesPerTurn] = [200_000, 100_000, 6000];
  const probe = (work) =>
    strategy(
      `const profiler = new GCProfiler();
    const used = () => getHeapStatistics().used_heap_size;
    let ticks = 0, start, startMs;
    function report() {
      const growth = used() - start;
      const freed = profiler.stop().statistics.map(({ beforeGC, afterGC }) =>
        beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize);
      const bytes = freed.reduce((sum, part) => sum + part, growth);
      console.log(JSON.stringify({ bytes, ms: Date.now() - startMs }));
    }
    bot.schedule.add(defineSystem('probe', [], () => {
      ${work}
      if (++ticks === ${warmup}) { profiler.start(); startMs = Date.now(); start = used(); }
      else if (ticks === ${warmup + measured}) report();
    }));`,
      "import { GCProfiler, getHeapStatistics } from 'node:v8';",
    );
  async function bytesPerTick(work, ...mode) {
    const server = await serve();
    const live = startLive([server.url, ...probe(work), ...mode]);
    const socket = await server.accept();
    // Short bursts, so that the main thread keeps running dry, as it does on a real feed.
    const burst = Array(100).fill([tradeMessage(), quoteMessage()]).flat();
    for (let sent = 0; sent < warmup + measured; sent += burst.length) await deliver(socket, burst);
    await live.stop();
    const { bytes, ms } = JSON.parse(/\{.*\}/.exec(live.stderr)[0]);
    // A turn of the event loop, every 20 ms, has a cost of its own, and a loaded machine needs more turns.
    return (bytes - (ms / 20) * bytesPerTurn) / measured;
  }
  // The smallest object takes 16 bytes. Without a worker, this thread also pays for each read and each pong.
  expect(await bytesPerTick('', '--worker')).toBeLessThan(4);
  expect(await bytesPerTick('')).toBeLessThan(12);
  expect(await bytesPerTick('globalThis.kept = { ticks };')).toBeGreaterThan(16);
});

test.each([
  [['live'], 'Give one address'],
  [['live', 'ws://secret@127.0.0.1:1', 'secret'], 'Give one address'],
  [['live', 'http://secret@127.0.0.1:1'], 'An address has the form'],
  [['live', 'ws://me:secret#@127.0.0.1:1'], 'An address has the form'],
  [['ws://secret@127.0.0.1:1'], 'Name the command first'],
])('refuses %j', (args, text) => {
  const { status, stderr } = slabrt(args);
  expect([status, stderr.includes('secret')]).toEqual([2, false]);
  expect(stderr).toContain(text);
});
