import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { array, defineStruct, u8 } from 'slabrt';
import { expect, onTestFinished, test } from 'vitest';
import { describeNats, startNats } from '../../support/nats.ts';
import { fills, openPublisher, publish, reader } from './support.ts';

const refusal = (words) => ({ code: 'NATS_REFUSED', message: expect.stringContaining(words) });
const addStream = (server, settings, name = 'fills') =>
  server.manage(({ streams }) => streams.add({ name, subjects: [`slabrt.${name}.>`], ...settings }));

/** Passes connections on to `server`. `intercept` may take one over, by returning true. */
async function relay(server, intercept = () => false) {
  const sockets = [];
  const cut = () => {
    for (const socket of sockets.splice(0)) socket.destroy();
  };
  const listener = createServer((near) => {
    sockets.push(near.on('error', () => {}));
    if (intercept(near)) return;
    const far = connect(server.port, '127.0.0.1').on('error', () => {});
    sockets.push(far);
    near.pipe(far).pipe(near);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => cut(listener.close()));
  return { url: `nats://127.0.0.1:${listener.address().port}`, cut };
}

describeNats("a stream's settings", () => {
  test('that would lose events or their numbers are refused on opening, by name', async () => {
    const server = await startNats();
    const unfit = {
      max_age: { max_age: 3600e9 },
      interest: { retention: 'interest' },
      workqueue: { retention: 'workqueue' },
      no_ack: { no_ack: true },
      subjects: { subjects: ['slabrt.other.>', 'slabrt.*'] },
      max_msg_size: { max_msg_size: 39 },
    };
    for (const [index, [words, settings]] of Object.entries(unfit).entries()) {
      const stream = `s${index}`;
      await addStream(server, settings, stream);
      await expect(openPublisher(server.url, { stream })).rejects.toMatchObject(refusal(words));
      const reading = reader(server.url, { stream }).readAll();
      if (settings.retention) await expect(reading).rejects.toMatchObject(refusal(words));
      else expect(await reading).toEqual([]);
    }
  });

  test('may bound each subject, and name the subjects in other ways', async () => {
    const server = await startNats();
    await addStream(server, { max_msgs_per_subject: 2, subjects: ['*.fills.*.*'] });
    await publish(server.url, fills(30));
    await publish(server.url, [['new', 1]], { source: 'other' });
    expect(await reader(server.url, { keys: ['a', 'new'], startLate: true }).readAll()).toEqual([
      ['a', 24],
      ['a', 27],
      ['new', 1],
    ]);
  });

  test("never restart the numbers of a key that the stream's size has pushed out", async () => {
    const server = await startNats();
    await addStream(server, { max_msgs: 5 });
    await publish(server.url, [['quiet', 1], ...fills(9)]);
    await publish(server.url, fills(3), { source: 'second' });
    await expect(publish(server.url, [['quiet', 2]], { source: 'third' })).rejects.toMatchObject(
      refusal('max_msgs'),
    );
  });

  test('an event over max_payload, if only by its headers, is refused at once', async () => {
    const { url } = await startNats();
    const structOf = (bytes) => defineStruct({ data: array(u8, bytes) });
    await expect(openPublisher(url, { event: structOf(2 ** 20) })).rejects.toMatchObject(
      refusal('max_payload'),
    );
    const publisher = await openPublisher(url, { event: structOf(2 ** 20 - 64) });
    let held = 1;
    while (publisher.add('a')) held++;
    expect(held).toBe(16);
    await expect(publisher.close()).rejects.toMatchObject(refusal('max_payload'));
  });

  test('max_consumers holds a reader through reconnects, since it deletes its consumers', async () => {
    const server = await startNats();
    await addStream(server, { max_consumers: 2 });
    const { url, cut } = await relay(server);
    const notes = [];
    const { driver, seen, pollUntil } = reader(url, { keys: ['a', 'b'], onNote: (note) => notes.push(note) });
    driver.connect();
    for (const count of [2, 4, 6]) {
      await publish(server.url, fills(count, 'ab'));
      await pollUntil(() => seen.length === count);
      if (count < 6) cut();
    }
    expect(notes.join()).not.toContain('maximum');
    await driver.close();
    expect((await server.manage(({ streams }) => streams.info('fills'))).state.consumer_count).toBe(0);
    await expect(reader(server.url, { keys: [...'abc'] }).readAll()).rejects.toMatchObject(
      refusal('max_consumers'),
    );
  });
});

describeNats('a failure is told by its kind', () => {
  test.each(['lossless', 'certificates', 'permissions'])(
    'a reader waits for a stream named %s',
    async (stream) => {
      const { url } = await startNats();
      const notes = [];
      const { driver, seen, pollUntil } = reader(url, { stream, onNote: (note) => notes.push(note) });
      driver.connect();
      await pollUntil(() => notes.length > 0);
      await publish(url, fills(1), { stream });
      expect(await pollUntil(() => seen.length > 0)).toEqual(fills(1));
    },
  );

  test('an authentication timeout is tried again', async () => {
    let timeouts = 0;
    const { url } = await relay(await startNats(), (socket) => {
      if (timeouts === 0) return false;
      socket.write(
        'INFO {"version":"2.9.10","proto":1,"max_payload":1048576,"headers":true,"auth_required":true}\r\n',
      );
      return socket.once('data', () => socket.end("-ERR 'Authentication Timeout'\r\n", () => timeouts--));
    });
    timeouts = 2;
    await publish(url, fills(2));
    timeouts += 2;
    expect([await reader(url).readAll(), timeouts]).toEqual([fills(2), 0]);
  });

  test('a right that is missing is final', async () => {
    const { url } = await relay(undefined, (socket) => {
      socket.write('INFO {"version":"2.9.10","proto":1,"max_payload":1048576,"headers":true}\r\n');
      return socket.on('data', (data) => {
        const subject = /PUB (\S+)/.exec(data)?.[1];
        socket.write(subject ? `-ERR 'Permissions Violation for Publish to "${subject}"'\r\n` : 'PONG\r\n');
      });
    });
    await expect(openPublisher(url)).rejects.toMatchObject(refusal('their rights'));
  });
});
