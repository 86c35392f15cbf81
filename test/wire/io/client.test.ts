import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { directTcp, directWebSocket, handler, tcp, until, webSocket } from './support.ts';

const QUICK = { minBackoffMs: 1, maxBackoffMs: 8 };

describe.each([webSocket, tcp, directWebSocket, directTcp])('a $name client', (kind) => {
  test('reconnects, and keeps the events of its connections apart', async () => {
    const onOpen = handler((connection) => {
      connection.send(`hello ${connection.id}`);
      if (connection.id < 3) connection.close();
    });
    const server = await kind.server({ onOpen });
    const client = kind.client(server.port, QUICK);
    expect(client.driver.send('early')).toBe(false);
    await client.pollUntil(() => server.drain() ?? client.messages.length === 3);
    expect(client.log.join()).toBe('open,hello 1,close,open,hello 2,close,open,hello 3');
    expect(client.driver.connection).toBe(client.opens[2]);
    expect(client.driver.send('back')).toBe(true);
    await server.pollUntil(() => server.log.includes('back'));
  });

  test('doubles its wait up to the limit while attempts fail', async () => {
    // The near end of a connection holds a port on which nothing listens.
    const { localPort } = (await tcp.peer((await tcp.server()).port)).socket;
    const timers = vi.spyOn(globalThis, 'setTimeout');
    vi.spyOn(Math, 'random').mockReturnValue(1);
    onTestFinished(() => vi.restoreAllMocks());
    const failures = [];
    const onConnectFailure = handler((event) => failures.push({ ...event, wait: timers.mock.lastCall[1] }));
    const client = kind.client(localPort, { minBackoffMs: 2, maxBackoffMs: 10, onConnectFailure });
    await client.pollUntil(() => failures.length === 5);
    expect(failures.map(({ wait }) => wait)).toEqual([2, 4, 8, 10, 10]);
    expect(failures[4]).toMatchObject({ attempts: 5, error: { code: 'CONNECT_FAILED' } });
    expect(failures[4].error.message).toContain('ECONNREFUSED');
    expect(client.log).toEqual([]);
  });

  test('leaves a silent server and connects again', async () => {
    const server = await kind.server();
    const client = kind.client(server.port, { ...QUICK, idleTimeoutMs: 40 });
    await server.pollUntil(() => server.opens.length === 1);
    server.opens[0].setReading(false);
    await client.pollUntil(() => client.opens.length >= 2);
    expect(client.closes[0].error.code).toBe('PEER_SILENT');
  });

  test('does not take its own pause for silence', async () => {
    const server = await kind.server();
    // Paused by its first message; the clock stands still until then.
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    onTestFinished(() => vi.useRealTimers());
    const client = kind.client(server.port, { idleTimeoutMs: 40, maxQueuedMessages: 2 });
    await server.pollUntil(() => server.opens.length === 1);
    server.driver.broadcast('one');
    await until(() => client.driver.pending === 2);
    vi.advanceTimersByTime(1000);
    client.drain();
    vi.advanceTimersByTime(40);
    client.drain();
    expect(client.log).toEqual(['open', 'one']);
    vi.advanceTimersByTime(10);
    client.drain();
    expect(client.closes[0].error.code).toBe('PEER_SILENT');
  });

  test.each(['reconnect: false', 'close() in onClose'])(
    'is done after one connection with %s',
    async (how) => {
      const server = await kind.server({ onOpen: handler((connection) => connection.close()) });
      const onClose = handler(() => client.driver.close());
      const options = how === 'reconnect: false' ? { reconnect: false } : { onClose };
      const client = kind.client(server.port, { ...QUICK, ...options });
      await client.pollUntil(() => server.drain() ?? client.driver.isDone);
      await sleep(30);
      client.drain();
      expect(client.opens).toHaveLength(1);
    },
  );
});
