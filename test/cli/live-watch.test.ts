// What `slabrt live` notices about its feed and about itself.
import { once } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { quoteMessage, scratchFiles, slabrt, tradeMessage } from '../support/market.ts';
import { deliver, serve, startLive, until } from './live-support.ts';

const file = scratchFiles();

/** Blocks for `ms` on each of the first `count` ticks, and logs the greatest lag that it has seen at each thousandth. */
const slow = (ms, count) => [
  '--strategy',
  file(
    `import { defineSystem, read } from 'slabrt';
    import { Lag } from 'slabrt/market';
    const cell = new Int32Array(new SharedArrayBuffer(4));
    let ticks = 0, greatest = 0;
    export default (_, bot) => {
      bot.useLag();
      bot.schedule.add(defineSystem('slow', [read(Lag)], (lag) => {
        if (++ticks <= ${count}) Atomics.wait(cell, 0, 0, ${ms});
        greatest = Math.max(greatest, lag.ms);
        if (ticks % 1000 === 0) console.log('tick', ticks, 'lag', greatest);
      }));
    };`,
    `slow-${ms}-${count}.mjs`,
  ),
];

describe.each([[[]], [['--worker']]])('live %j', (mode) => {
  test('loses no tick of a feed that closes while the bot is behind, and says how far that is', async () => {
    const server = await serve();
    const live = startLive([server.url, '--json', ...slow(2, 1200), ...mode]);
    const socket = await server.accept();
    for (let t = 0; t < 20_000; t++) socket.send(tradeMessage({ t }));
    socket.close(1001);
    await live.says('tick 20000');
    const { events, quality, warnings } = await live.stop();
    expect(events).toBe(20_000);
    expect(quality.greatestLagSeconds).toBeGreaterThan(2);
    expect(Number(/tick 20000 lag (\d+)/.exec(live.stderr)[1])).toBe(
      Math.round(quality.greatestLagSeconds * 1000),
    );
    expect(live.stderr).toMatch(/The bot is [\d.]+ seconds behind its feed/);
    expect(warnings).toEqual([expect.stringMatching(/^The bot was up to [\d.]+ seconds behind/)]);
  });

  test("takes a delay that only the venue's times show for lag, and notes when it is over", async () => {
    const server = await serve();
    const live = startLive([server.url, '--json', ...mode]);
    const socket = await server.accept();
    // The venue's clock is 30 s off, which is no lag. Its messages then stop getting newer.
    const start = Date.now() - 30_000;
    for (let count = 0; !live.stderr.includes('behind its feed'); count++) {
      await deliver(socket, [tradeMessage({ E: start + count })]);
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    await deliver(socket, [tradeMessage({ E: Date.now() - 29_000 })]);
    await live.says('caught up');
    expect((await live.stop()).quality.greatestLagSeconds).toBeLessThan(20);
  });

  test('leaves a feed that answers pings and sends nothing', async () => {
    const server = await serve();
    const live = startLive([server.url, '--json', '--quiet-seconds', '0.3', ...mode]);
    const first = await server.accept();
    const closed = once(first, 'close');
    first.send(tradeMessage());
    await closed;
    (await server.accept()).send(quoteMessage());
    await until(() => expect(live.stderr.match(/quiet/g)).toHaveLength(2));
    expect(live.stderr).toContain('The feed is quiet: it has sent no message for 0.3 s. Reconnecting');
    expect((await live.stop()).events).toBe(2);
  });

  test('passes over a bad symbol, a time out of range and a repeat, and notes what the server says', async () => {
    const server = await serve();
    const live = startLive([server.url, '--json', ...mode]);
    await deliver(await server.accept(), [
      tradeMessage({ s: '\ud800' }),
      tradeMessage({ E: 1e300 }),
      tradeMessage({ t: 7 }),
      tradeMessage({ t: 7 }),
      '{"stream":"!serverShutdown","data":{"e":"serverShutdown","E":1770123456789}}',
      '{"error":{"code":2,"msg":"Invalid request"},"id":1}',
    ]);
    expect(await live.stop()).toMatchObject({
      events: 1,
      malformed: 2,
      skipped: 2,
      quality: { stepsBack: 0, duplicates: 1 },
      warnings: [expect.stringContaining('repeated')],
    });
    expect(live.stderr).toMatch(/serverShutdown.*Invalid request.*repeated/s);
  });

  test('says that ticks may be missing after a reset', async () => {
    const server = await serve();
    const live = startLive([server.url, ...mode]);
    const socket = await server.accept();
    await deliver(socket, [tradeMessage()]);
    socket._socket.resetAndDestroy();
    await live.says('Ticks may be missing. Reconnecting');
    expect(await live.stop()).toContain('Ticks may be missing: ');
  });
});

test.each([
  [['live', '--venue', 'okx'], 'Give one address'],
  [['live', '--symbols', 'AB'], 'Give one address'],
  [['live', 'ws://127.0.0.1:1', '--venue', 'nowhere'], '--venue takes binance'],
  [['live', 'ws://127.0.0.1:1', '--quiet-seconds', '0'], '--quiet-seconds takes'],
  [['live', 'nats://127.0.0.1:1', '--depth'], '--depth is for a ws://'],
])('refuses %j', (args, text) => {
  const { status, stderr } = slabrt(args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(text)]);
});

describe("a venue's examples", () => {
  const venueWith = (name, decode) =>
    file(
      `let calls = 0;
      export default {
        name: 'mine',
        examples: ['{}', '"${'x'.repeat(200)}"'],
        snapshotUrl: (address) => address.replace('ws', 'http'),
        decode(bytes, start, end, output) { calls++; ${decode}; return true; },
      };`,
      `${name}.mjs`,
    );

  test.each([[[]], [['--worker']]])('reach neither the server nor the bot, with %j', async (mode) => {
    const onRequest = vi.fn();
    const server = await serve({ onRequest });
    const decode = `if (end - start === 4) output.trade('REAL', calls, 1, 1);
      else { output.trade('MADE-UP', 1, 1, 1); output.update('MADE-UP', { firstId: calls, lastId: calls }); }`;
    const live = startLive([
      server.url,
      '--json',
      '--depth',
      '--venue',
      venueWith('counting', decode),
      ...mode,
    ]);
    await deliver(await server.accept(), ['real']);
    const { symbols, malformed } = await live.stop();
    expect([Object.keys(symbols), malformed, onRequest.mock.calls.length]).toEqual([['REAL'], 0, 0]);
    expect(symbols.REAL.vwap).toBeGreaterThan(100_000);
    expect(live.stderr.match(/Connected|MADE-UP/g)).toEqual(['Connected']);
  });

  test('can be interrupted, and then nothing connects', async () => {
    const verifyClient = vi.fn(() => true);
    const server = await serve({ verifyClient });
    const venue = venueWith('stopping', "if (calls === 1000) process.kill(process.pid, 'SIGINT')");
    const live = startLive([server.url, '--json', '--venue', venue]);
    expect(await live.status(), live.stderr).toBe(0);
    expect(JSON.parse(live.stdout)).toMatchObject({ events: 0, stopped: true });
    expect(verifyClient).not.toHaveBeenCalled();
  });

  test('end the command if the venue fails on one', async () => {
    const live = startLive([
      (await serve()).url,
      '--venue',
      venueWith('failing', "throw new Error('no such key')"),
    ]);
    expect([await live.status(), live.stderr]).toEqual([1, expect.stringContaining('no such key')]);
  });
});

test('a strategy that allows it is warmed up, and neither its state nor its journal shows that', async () => {
  const strategy = (call) =>
    file(
      `import { defineResource, defineSystem, f64, write } from 'slabrt';
      const Count = defineResource('Count', { ticks: f64 });
      let frames = 0;
      export default (builder, bot) => {
        ${call}
        builder.register(Count);
        bot.schedule.add(defineSystem('count', [write(Count)], (count) => void (frames++, count.ticks++)));
        bot.onSymbol((world, id) => console.log('opened', id, world.resource(Count).ticks, frames));
      };`,
      `counting-${call.length}.mjs`,
    );
  const server = await serve();
  async function runOn(s, args) {
    const live = startLive([server.url, '--json', ...args]);
    await deliver(await server.accept(), [tradeMessage({ s })]);
    const { symbols } = await live.stop();
    return [
      Object.keys(symbols),
      ...live.stderr
        .match(/opened .*/g)
        .at(-1)
        .split(' ')
        .slice(1)
        .map(Number),
    ];
  }
  expect(await runOn('AB', ['--strategy', strategy('')])).toEqual([['AB'], 0, 0, 0]);
  const warm = ['--strategy', strategy('bot.useWarmUp();'), '--journal', `${file('')}-journal`];
  expect(await runOn('AB', warm)).toEqual([['AB'], 0, 0, 100_000]);
  expect(await runOn('CD', warm)).toEqual([['AB', 'CD'], 1, 1, 100_000]);
});
