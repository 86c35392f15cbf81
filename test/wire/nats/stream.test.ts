import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineHandler, defineStruct, f64, i32, i64, list, text, u64 } from 'slabrt';
import { Journal, Snapshot } from 'slabrt/journal';
import { map } from 'slabrt/map';
import { expect, onTestFinished, test, vi } from 'vitest';
import { describeNats, startNats } from '../../support/nats.ts';
import { addAll, fills, openPublisher, publish, reader } from './support.ts';

const gap = { code: 'STREAM_GAP' };
const purge = (server, options) => server.manage(({ streams }) => streams.purge('fills', options));

describeNats('a reader', () => {
  test("gets its share of a backlog in the stream's order, through the world's loop", async () => {
    const { url } = await startNats();
    await publish(url, fills(9000));
    expect(await reader(url).readAll()).toEqual(fills(9000));
    const { world, driver, seen } = reader(url, { keys: ['c', 'a', 'quiet', 'a'] });
    driver.connect();
    await world.run(() => {
      driver.poll(world);
      if (driver.isCaughtUp) world.shutdownHandle().trigger();
      return Infinity;
    });
    expect(seen).toEqual(fills(9000).filter(([key]) => key !== 'b'));
    expect(world.currentSequence).toBe(6000);
  });

  test('takes any text as a key', async () => {
    const { url } = await startNats();
    const keys = ['*', '>', 'a', 'a.b', 'a b\r\n', '~002a', '€'.repeat(256), '\ud800', '%s', '__proto__'];
    const events = fills(keys.length, keys);
    await publish(url, events);
    expect(await reader(url).readAll()).toEqual(events);
    for (const event of events) expect(await reader(url, { keys: [event[0]] }).readAll()).toEqual([event]);
  });

  test('carries 64-bit, text, nested, list and map fields, through its journal too', async () => {
    const { url } = await startNats();
    const folder = mkdtempSync(join(tmpdir(), 'slabrt-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const structOf = (Level) =>
      defineStruct({
        id: u64,
        delta: i64,
        symbol: text(9),
        best: Level,
        bids: list(Level, 3),
        open: map(text(4), Level, 2),
      });
    const event = structOf(defineStruct({ price: f64 }));
    const publisher = await openPublisher(url, { event });
    const { event: book } = publisher;
    Object.assign(book, { id: 2n ** 64n - 1n, delta: -(2n ** 63n), symbol: '€uro' });
    book.best.price = 1.5;
    book.bids.push().price = 2.5;
    book.bids.push().price = 3.5;
    book.open.add('é').price = 4.5;
    publisher.add('a');
    const sent = [JSON.stringify(book)];
    book.symbol = 'x';
    book.bids.remove(0);
    publisher.add('a');
    sent.push(JSON.stringify(book));
    await publisher.close();
    expect(sent[0]).toContain('"id":"18446744073709551615","delta":"-9223372036854775808","symbol":"€uro"');

    for (const isLive of [true, false]) {
      const got = [];
      const onEvent = defineHandler(
        'onBook',
        [],
        ({ event }) => void got.push([JSON.stringify(event), event.open.get('é').price]),
      );
      const { world, driver, readAll } = reader(url, { event, onEvent });
      const journal = await Journal.open(folder, world);
      driver.useJournal(journal);
      journal.recover();
      if (isLive) await readAll();
      journal.close();
      expect(got).toEqual(sent.map((json) => [json, 4.5]));
    }
    // The same sizes, but another field within.
    const other = reader(url, { event: structOf(defineStruct({ size: f64 })) });
    await expect(other.readAll()).rejects.toMatchObject({ code: 'BAD_MESSAGE' });
  });

  test('asks for no more than it has room for', async () => {
    const server = await startNats();
    await publish(server.url, fills(12_000, 'a'));
    const { driver, pollUntil } = reader(server.url, { keys: ['a'] });
    driver.connect();
    const consumer = () => server.manage(async ({ consumers }) => (await consumers.list('fills').next())[0]);
    await vi.waitFor(async () => expect((await consumer()).delivered.consumer_seq).toBe(4096), 25_000);
    expect((await consumer()).num_waiting).toBe(0);
    expect(await pollUntil()).toEqual(fills(12_000, 'a'));
  });

  test('goes on after its snapshot and journal, with each event once', async () => {
    const { url } = await startNats();
    const folder = mkdtempSync(join(tmpdir(), 'slabrt-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    await publish(url, fills(3000));
    let frames = 0;
    for (const until of [500, 1500, 2000]) {
      const { world, driver, seen, pollUntil } = reader(url, {
        keys: ['a', 'b'],
        budget: 50,
        afterEvent: () => frames++,
      });
      const journal = await Journal.open(folder, world);
      driver.useJournal(journal);
      journal.recover();
      driver.connect();
      await pollUntil(() => seen.length >= until - 200);
      journal.snapshot();
      await pollUntil(() => seen.length >= until);
      journal.close();
      expect(seen).toEqual(
        fills(3000)
          .filter(([key]) => key !== 'c')
          .slice(0, seen.length),
      );
    }
    expect(frames).toBeGreaterThan(2000);
  });

  test('waits for its stream, and outlasts a killed server together with the publisher', async () => {
    const server = await startNats();
    const notes = [];
    const { driver, seen, pollUntil } = reader(server.url, {
      keys: ['a'],
      onNote: (note) => notes.push(note),
    });
    driver.connect();
    await pollUntil(() => notes.some((note) => note.includes('no stream "fills" yet')));
    const publishing = publish(server.url, fills(15_000));
    await pollUntil(() => seen.length > 0);
    await server.kill();
    await server.start();
    await publishing;
    await pollUntil(() => seen.length >= 5000);
    expect(seen).toEqual(fills(15_000).filter(([key]) => key === 'a'));
    expect(await server.count('fills')).toBe(15_000);
  });

  const losses = {
    'the next events are dropped': (server) => purge(server, { seq: 20 }),
    'all events are dropped': (server) => purge(server),
    'one in the middle is deleted': (server) =>
      server.manage(({ streams }) => streams.deleteMessage('fills', 16)),
    'the stream is deleted': (server) => server.manage(({ streams }) => streams.delete('fills')),
    'the stream is made anew': async (server) => {
      await server.manage(({ streams }) => streams.delete('fills'));
      await publish(server.url, fills(30), { source: 'other' });
    },
  };
  test.each(Object.keys(losses))('reports a gap when %s', async (loss) => {
    const server = await startNats();
    await publish(server.url, fills(9));
    const shares = [{ keys: ['a'] }, {}];
    const later = [];
    for (const share of shares) {
      const [first, second] = [reader(server.url, share), reader(server.url, share)];
      await first.readAll();
      await first.driver.close();
      new Snapshot().save(first.world).restore(second.world);
      later.push(second);
    }
    await publish(server.url, fills(30));
    await losses[loss](server);
    for (const { readAll, seen } of later) {
      await expect(readAll()).rejects.toMatchObject(gap);
      expect(seen.every(([, size]) => size < 15)).toBe(true);
    }
  });

  test('starts on a trimmed stream only if told to', async () => {
    const server = await startNats();
    await publish(server.url, fills(9));
    await purge(server, { seq: 7 });
    for (const share of [{ keys: ['a', 'b', 'c'] }, {}]) {
      await expect(reader(server.url, share).readAll()).rejects.toMatchObject(gap);
      expect(await reader(server.url, { ...share, startLate: true }).readAll()).toEqual(fills(9).slice(6));
    }
  });

  test("refuses another struct, and another program's message", async () => {
    const server = await startNats();
    await publish(server.url, fills(1));
    const bad = (words) => ({ code: 'BAD_MESSAGE', message: expect.stringContaining(words) });
    const event = defineStruct({ size: i32 });
    await expect(reader(server.url, { event }).readAll()).rejects.toMatchObject(bad('another struct'));
    await server.manage((manager) => manager.jetstream().publish('slabrt.fills.event.a', 'hello'));
    await expect(reader(server.url).readAll()).rejects.toMatchObject(bad('Message 2'));
  });
});

describeNats('a publisher', () => {
  test('sends nothing twice, though other sources came between', async () => {
    const { url } = await startNats();
    await publish(url, fills(4));
    await publish(url, [['a', 100]], { source: 'other' });
    await publish(url, fills(7));
    await publish(url, [['a', 100]], { source: 'other' });
    await publish(url, fills(7));
    const expected = fills(7).toSpliced(4, 0, ['a', 100]);
    expect(await reader(url).readAll()).toEqual(expected);
    expect(await reader(url, { keys: ['a', 'b', 'c'] }).readAll()).toEqual(expected);
  });

  test('doubles nothing when it runs twice at once', async () => {
    const { url } = await startNats();
    const publishers = [await openPublisher(url), await openPublisher(url)];
    await Promise.all(
      publishers.map((publisher) => addAll(publisher, fills(4000)).then(() => publisher.close())),
    );
    expect(await reader(url).readAll()).toEqual(fills(4000));
  });

  test('holds a bounded queue, and keeps it while the server is away', async () => {
    const server = await startNats();
    const publisher = await openPublisher(server.url, { patienceMs: 0 });
    while (publisher.add('a'));
    expect(() => publisher.add('a')).toThrow('Await flush()');
    await server.kill();
    await expect(publisher.flush()).rejects.toMatchObject({ code: 'NATS_UNREACHABLE' });
    await server.start();
    await publisher.close();
    expect([publisher.storedCount, await server.count('fills')]).toEqual([1024, 1024]);
  });

  test('reports a stream that is full', async () => {
    const server = await startNats();
    const config = { name: 'fills', subjects: ['slabrt.fills.>'], max_msgs: 5, discard: 'new' };
    await server.manage(({ streams }) => streams.add(config));
    await expect(publish(server.url, fills(9))).rejects.toMatchObject({ code: 'NATS_REFUSED' });
  });
});
