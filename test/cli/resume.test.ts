import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeRecorded, expectTotals, recordings, scratchFiles, tradeMessage } from '../support/market.ts';
import { deliver, serve, startLive, until } from './live-support.ts';
import {
  command,
  contentsOf,
  dieAt,
  filesIn,
  newFolder,
  outcome,
  resultOf,
  savedCount,
} from './resume-support.ts';

const file = scratchFiles();
const PORTABLE = ['--disallow-code-generation-from-strings'];
const trades = (count, symbols = ['AB', 'CD', 'EF']) =>
  Array.from({ length: count }, (_, at) =>
    tradeMessage({
      s: symbols[at % symbols.length],
      E: 1_700_000_000_000 + at * 10,
      p: `${100 + (at % 17)}`,
    }),
  );
const tape = file(`${trades(6000).join('\n')}\n{"id":1}\n`);

/** Its timer logs each firing that is not a replay, and ends the run at the nth. */
const timed = (last) =>
  file(
    `import { defineHandler, local, read, Shutdown, TimerInstaller } from 'slabrt';
    import { replaying } from 'slabrt/journal';
    const onTimer = defineHandler('onTimer', [local(() => ({ count: 0 })), read(Shutdown), replaying()], (fired, shutdown, replay) => {
      if (++fired.count === ${last}) shutdown.trigger();
      if (!replay.isActive) console.log('fired ' + fired.count);
    });
    export default (builder, bot) => {
      bot.useClock();
      builder.installDriver(new TimerInstaller(onTimer)).every(7);
    };`,
    `timed-${last}.mjs`,
  );

describeRecorded('the recorded tape', () => {
  test('killed at 20 seeded random points, ends in the state of an unbroken run', {
    timeout: 300_000,
  }, async () => {
    const [{ files, expected }] = recordings;
    const unbroken = await resultOf(['replay', ...files]);
    const journaled = (folder) => ['replay', ...files, '--journal', folder, '--snapshot-every', '2000'];
    const point = fc.noBias(fc.tuple(fc.integer({ min: 1, max: unbroken.events - 8000 }), fc.nat(6)));
    const points = fc.sample(point, { numRuns: 20, seed: 5 }).sort(([a], [b]) => a - b);

    const folder = newFolder();
    const reached = new Set();
    for (const [index, [record, later]] of points.entries()) {
      const flags = [...dieAt(record, later), ...(index % 3 ? [] : PORTABLE)];
      expect(await command(journaled(folder), flags)).toMatchObject({ status: 'SIGKILL', stdout: '' });
      reached.add(savedCount(folder));
    }
    const resumed = await resultOf(journaled(folder));
    expect(reached.size).toBeGreaterThan(10);
    expect(resumed.resumedAt).toBeGreaterThan(unbroken.events / 2);
    expect(resumed.resumedAt).toBeLessThan(unbroken.events);
    expect(resumed.stateHash).toMatch(/^[0-9a-f]{64}$/);
    expect(outcome(resumed)).toEqual(outcome(unbroken));
    expectTotals(resumed, expected());
    expect(filesIn(folder, '.snapshot')).toHaveLength(2);
  });
});

describe('replay --journal', { timeout: 120_000 }, () => {
  test.each([
    ['the reference strategy', [tape]],
    ['the example', [tape, '--strategy', 'docs/examples/strategy.mjs']],
    ['timers that shut down', [tape, '--strategy', timed(8000)]],
    ['the generated tape', []],
  ])('gives the same summary unbroken, paced, killed and finished: %s', async (_, args) => {
    const plain = await resultOf(['replay', ...args]);
    expect(plain).toMatchObject({ resumedAt: 0, stateHash: expect.stringMatching(/^[0-9a-f]{64}$/) });
    const journaled = ['replay', ...args, '--journal', newFolder()];
    expect((await command(journaled, dieAt(3000))).status).toBe('SIGKILL');
    const resumed = await resultOf([...journaled, '--speed', args.length ? '100' : '10000'], PORTABLE);
    const finished = await resultOf(journaled);
    expect(resumed.resumedAt).toBeGreaterThan(0);
    expect(finished.resumedAt).toBeGreaterThan(resumed.resumedAt);
    expect([resumed, finished].map(outcome)).toEqual([outcome(plain), outcome(plain)]);
  });

  test('has a hash that shows a change of state which the totals do not', async () => {
    const hashOf = async (E) => (await resultOf(['replay', file(tradeMessage({ E }))])).stateHash;
    expect(await hashOf(1_700_000_000_000)).not.toBe(await hashOf(1_700_000_000_001));
  });

  test('refuses other input and changes nothing, but follows a file that moved', async () => {
    const folder = newFolder();
    const rows = 'time,price,size\n1700000000000,10,1\n';
    const original = file(rows, 'BTCUSDT-trades-2023-11-14.csv');
    const first = await resultOf(['replay', original, '--journal', folder]);
    const before = contentsOf(folder);
    async function refuses(args, words) {
      const { status, stderr } = await command(['replay', ...args, '--journal', folder]);
      expect([status, stderr]).toEqual([1, expect.stringContaining(words)]);
    }
    await refuses([original, '--symbol', 'X'], 'reading options');
    await refuses([original, '--strategy', timed(1)], 'the strategy');
    await refuses([file(rows.replace(',1\n', ',2\n'), 'BTCUSDT-trades-2023-11-14.csv')], 'content');
    await refuses([file(rows, 'ETHUSDT-trades-2023-11-14.csv')], "files' names");
    await refuses([], 'kind of input');
    await refuses(['-'], 'Standard input');
    expect(contentsOf(folder)).toEqual(before);
    const moved = `${newFolder().replace(/journal$/, '')}BTCUSDT-trades-2023-11-14.csv`;
    renameSync(file(rows, 'BTCUSDT-trades-2023-11-14.csv'), moved);
    expect(outcome(await resultOf(['replay', moved, '--journal', folder]))).toEqual(outcome(first));
  });

  test.each([
    [
      'class Desk {}; export default (builder) => { builder.register(Desk, new Desk()); };',
      /"Desk".*saveState/,
      null,
    ],
    [
      `const idle = defineReactor('idle', [], () => {});
      export default (_, bot) => bot.onSymbol((world) => { world.spawnReactor(() => ({}), idle); });`,
      /"idle".*bot\.useReactors/,
      expect.any(String),
    ],
  ])('says what a strategy lacks to be saved (%#)', async (source, words, stateHash) => {
    const strategy = file(`import { defineReactor } from 'slabrt'; ${source}`, 'lacking.mjs');
    const args = ['replay', tape, '--strategy', strategy];
    expect((await resultOf(args)).stateHash).toEqual(stateHash);
    const { status, stderr } = await command([...args, '--journal', newFolder()]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(words)]);
  });
});

describe.each([[[]], [['--worker']]])('live --journal %j', (flags) => {
  test('comes back after a kill with its symbols and totals, and refuses a second writer', async () => {
    const { url, accept } = await serve();
    const folder = newFolder();
    const args = [url, ...flags, '--json', '--journal', folder, '--snapshot-every', '100'];
    const first = startLive(args);
    await deliver(await accept(), ['broken', ...trades(30)]);
    expect(await first.stop()).toMatchObject({ events: 30, resumedAt: 0, malformed: 1 });

    const second = startLive(args);
    await deliver(await accept(), trades(100, ['NEW', 'EF']));
    await until(() => expect(savedCount(folder)).toBeGreaterThanOrEqual(133));
    expect((await command(['live', ...args])).stderr).toMatch(/writer|lock/i);
    await second.kill();

    const third = startLive(args);
    await deliver(await accept(), trades(2, ['NEW', 'AB']));
    const { symbols, events, resumedAt, malformed } = await third.stop();
    expect(resumedAt).toBeGreaterThanOrEqual(129);
    expect([events, malformed]).toEqual([resumedAt + 2, 1]);
    expect(symbols).toMatchObject({ AB: { trades: 11 }, CD: { trades: 10 }, NEW: { trades: 51 } });
  });

  test('counts a symbol with half a surrogate pair as malformed, and keeps a history to show', async () => {
    const { url, accept } = await serve();
    const folder = newFolder();
    const run = startLive([url, ...flags, '--json', '--journal', folder, '--history']);
    await deliver(await accept(), [...trades(2), tradeMessage({ s: 'A\ud800' }), ...trades(3).slice(2)]);
    expect(await run.stop()).toMatchObject({ events: 3, malformed: 1 });
    expect((await command(['journal', folder])).stdout).toMatch(/"AB".*Records: 3 symbol, 3 step/s);
  });

  test('replays the timers of a quiet feed, and tells them so', async () => {
    const { url } = await serve();
    const args = [url, ...flags, '--json', '--journal', newFolder(), '--strategy', timed(0)];
    const first = startLive(args);
    await first.says('fired 20\n');
    await first.kill();
    const second = startLive(args);
    await second.says('fired');
    const { resumedAt } = await second.stop();
    expect(resumedAt).toBeGreaterThanOrEqual(20);
    expect(/fired (\d+)/.exec(second.stderr)[1]).toBe(`${resumedAt + 1}`);
  });
});

test('a changed live strategy migrates its state, and can add reactors for known symbols', async () => {
  const { url, accept } = await serve();
  const args = [url, '--json', '--journal', newFolder()];
  const strategy = (field, rest = '') =>
    file(
      `import * as rt from 'slabrt';
      import { Now, Positions, Symbols } from 'slabrt/market';
      const Own = rt.defineResource('Own', { ${field}: rt.f64 });
      export default (builder, bot) => {
        builder.register(Own);
        bot.schedule.add(rt.defineSystem('count', [rt.write(Own)], (own) => console.log('count', ++own.${field})));
        ${rest}
      };`,
      'changing.mjs',
    );
  const first = startLive([...args, '--strategy', strategy('ticks')]);
  await deliver(await accept(), trades(3, ['AB']));
  await first.stop();

  const refused = await command(['live', ...args, '--strategy', strategy('seen')]);
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('bot.useMigrations()') });

  const upgraded = strategy(
    'seen',
    `bot.useMigrations({ Own: ({ ticks }) => ({ seen: ticks }) });
    const Added = rt.defineResource('Added', { has: rt.array(rt.u8, 8) });
    const greet = rt.defineReactor('greet', [], () => console.log('greeted'));
    builder.register(Added);
    bot.useReactors(greet);
    const params = [rt.write(Added), rt.read(Now), rt.read(Symbols), rt.read(rt.SourceRegistry), rt.write(rt.ReactorNotify), rt.read(rt.Registry)];
    bot.schedule.add(rt.defineSystem('add', params, (added, { symbol }, symbols, sources, notify, registry) => {
      if (added.has[symbol]++ === 0) notify.register(() => ({}), greet, registry).subscribe(sources.get(symbols.name(symbol)));
    }));`,
  );
  const second = startLive([...args, '--strategy', upgraded]);
  await deliver(await accept(), trades(2, ['AB']));
  await second.stop();
  expect(second.stderr).toMatch(/The strategy has changed.*count 4.*greeted.*count 5/s);

  const third = startLive([...args, '--strategy', upgraded]);
  await accept();
  await third.stop();
  expect(third.stderr).not.toContain('has changed');
});

test("a file of the user's that is called note is refused, and kept", async () => {
  const folder = newFolder();
  mkdirSync(folder);
  writeFileSync(`${folder}/note`, 'buy milk');
  expect(await command(['replay', tape, '--journal', folder])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('note'),
  });
  expect(readFileSync(`${folder}/note`, 'utf8')).toBe('buy milk');
});

test('replay does not repeat an address that was given as a file', async () => {
  const { status, stderr } = await command(['replay', 'nats://bot:s3cret@127.0.0.1:1']);
  expect([status, stderr.includes('s3cret')]).toEqual([2, false]);
});
