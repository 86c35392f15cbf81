import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import fc from 'fast-check';
import { stateDigest } from 'slabrt/journal';
import { expect, onTestFinished, test } from 'vitest';
import { root, runModule } from '../../support/processes.ts';
import { digestAfter, openMachine, PRELUDE, scratchFolder } from './support.ts';

const writer = (folder, sync, body) => `${PRELUDE}
  import { writeSync } from 'node:fs';
  const machine = createMachine();
  const journal = await Journal.open(${JSON.stringify(folder)}, machine.world, { reactors, sync: '${sync}' });
  const ops = journal.channel('op', Op, machine.apply);
  const submit = (payload) => ops.submit(Op.create(opAt(1, journal.eventCount)), payload);
  const say = (value) => writeSync(1, JSON.stringify(value) + '\\n');
  journal.recover();
  ${body}`;

function start(source) {
  const child = spawn(process.execPath, ['--input-type=module', '-e', source], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => child.kill('SIGKILL'));
  return { child, lines: createInterface(child.stdout), ended: once(child, 'close') };
}

test.each(['disk', 'os', 'batch'])('SIGKILL loses nothing that was acknowledged (%s)', async (sync) => {
  const folder = scratchFolder();
  const loop = `for (let count = 1; count < 3000; count++) {
    submit();
    if (count % 7 === 0) journal.flush();
    if (count % 50 === 0) journal.snapshot();
    say(journal.acknowledgedCount);
  }
  setInterval(() => {}, 1000);`;
  for (const killAt of fc.sample(fc.integer({ min: 1, max: 200 }), 4)) {
    const { child, lines, ended } = start(writer(folder, sync, loop));
    const counts = [];
    for await (const line of lines) if (counts.push(Number(line)) === killAt) child.kill('SIGKILL');
    expect(await ended).toEqual([null, 'SIGKILL']);
    const { journal, world } = await openMachine(folder);
    journal.recover();
    journal.close();
    expect(journal.eventCount).toBeGreaterThanOrEqual(counts.at(-1));
    expect(stateDigest(world)).toBe(digestAfter(journal.eventCount));
  }
});

test('a writer that never yields keeps others out until it is killed', async () => {
  const folder = scratchFolder();
  const { child, lines, ended } = start(
    writer(folder, 'os', 'say(0); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);'),
  );
  await once(lines, 'line');
  await expect(openMachine(folder)).rejects.toMatchObject({ code: 'JOURNAL_LOCKED' });
  child.kill('SIGKILL');
  await ended;
  expect((await openMachine(folder)).journal.recover().isFresh).toBe(false);
});

test.each(['disk', 'os', 'batch'])(
  'a write that finds no room loses nothing acknowledged (%s)',
  async (sync) => {
    const folder = scratchFolder();
    const source = writer(
      folder,
      sync,
      `
    const codes = [];
    while (codes.length < 2) {
      try {
        submit('x'.repeat(1000));
        if (journal.eventCount % 3 === 0) journal.flush();
      } catch (error) {
        codes.push(error.code);
      }
    }
    say([codes, journal.acknowledgedCount, stateDigest(machine.world), journal.eventCount]);`,
    );
    const limited = [
      '-c',
      'ulimit -f 40 && exec "$@"',
      'sh',
      process.execPath,
      '--input-type=module',
      '-e',
      source,
    ];
    const [codes, acknowledged, digest, applied] = JSON.parse(execFileSync('sh', limited, { cwd: root }));
    expect(codes).toEqual(['DISK_FULL', 'DISK_FULL']);
    expect(digest).toBe(digestAfter(applied));
    const { journal, world } = await openMachine(folder);
    expect(acknowledged).toBeGreaterThan(10);
    expect(journal.recover()).toMatchObject({ replayed: acknowledged, tornTail: undefined });
    expect(stateDigest(world)).toBe(digestAfter(acknowledged));
  },
);

test('appending, and saving and restoring a slab, allocate nothing', async () => {
  const printed = await runModule(`${PRELUDE}
    import { World, array, defineResource, defineStruct, f64 } from 'slabrt';
    import { measureAllocation } from 'slabrt/measure';
    const builder = World.builder();
    builder.register(defineResource('Books', { mid: array(f64, 64) }));
    const world = builder.build();
    world.setSequence(2 ** 40);
    const Quote = defineStruct({ price: f64 });
    const [quote, snapshot, bytes] = [Quote.create(), new Snapshot(), new Uint8Array(5)];
    const measure = (operation) => measureAllocation(operation, { calls: 100_000, warmupMs: 5000 }).bytesPerCall;
    const results = { rollback: measure(() => snapshot.save(world).restore(world)) };
    for (const sync of ['batch', 'os']) {
      const journal = await Journal.open(${JSON.stringify(scratchFolder())} + '/' + sync, world, { sync });
      const quotes = journal.channel('quote', Quote, () => void world.nextSequence());
      const payloads = [undefined, bytes, 'BTCUSDT'];
      journal.recover();
      results[sync] = measure((index) => {
        quote.price = index + 0.5;
        quotes.submit(quote, payloads[index % 3]);
      });
      journal.close();
    }
    console.log(JSON.stringify(results));`);
  for (const [path, bytesPerCall] of Object.entries(JSON.parse(printed)))
    expect(bytesPerCall, path).toBeLessThan(0.5);
});
