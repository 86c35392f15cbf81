import { setTimeout as sleep } from 'node:timers/promises';
import { TcpServerInstaller, WebSocketServerInstaller } from 'slabrt/io';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { numbered, record, tcp, until, webSocket } from './support.ts';

describe.each([webSocket, tcp])('a $name server', (kind) => {
  test('delivers open, messages and close in order, also when a handler throws', async () => {
    const react = ({ data }) => {
      if (`${data}` === 'b') throw new Error('no');
    };
    const server = await kind.server({ react });
    expect(server.host).toBe('127.0.0.1');
    const peer = await kind.peer(server.port);
    for (const text of ['a', 'b', '']) peer.send(text);
    peer.end();
    await until(() => server.driver.pending === 5);
    expect(server.log).toEqual([]);
    expectError(server.drain, 'UNIT_FAILED');
    server.drain();
    expect(server.log).toEqual(['open', 'a', 'b', '', 'close']);
    expect(server.world.currentSequence).toBe(5);
    expect(server.closes[0]).toMatchObject({ code: 1000, error: undefined });
    expect([server.driver.connections.size, server.opens[0].send('late')]).toEqual([0, false]);
  });

  test('wakes a sleeping loop, whose handler can reply and close', async () => {
    const react = ({ connection, data }) => {
      connection.send(`re ${data}`);
      connection.close(4000, 'done');
    };
    const { driver, world, port, closes } = await kind.server({ react });
    const running = world.run(() => {
      driver.poll(world);
      return Infinity;
    });
    const peer = await kind.peer(port);
    peer.send('x');
    await peer.closed;
    world.shutdownHandle().trigger();
    await running;
    expect(peer.received.map(String)).toEqual(['re x']);
    expect(closes).toMatchObject([{ code: 4000, reason: 'done', error: undefined }]);
  });

  test.each([{ maxQueuedMessages: 10 }, { maxQueuedBytes: 10_000 }])('pauses at %o', async (limit) => {
    const server = await kind.server(limit);
    const peer = await kind.peer(server.port);
    const sent = numbered(900, 1000);
    for (const text of sent) peer.send(text);
    peer.end();
    await until(() => server.driver.pending >= 10);
    await sleep(50);
    // The limit, and the rest of one read of 64 KiB.
    expect(server.driver.pending).toBeLessThan(80);
    await server.pollUntil(() => server.closes.length === 1);
    expect(server.log).toEqual(['open', ...sent, 'close']);
  });

  test('serves a quiet connection ahead of the backlog of a flooding one', async () => {
    const server = await kind.server({ budget: 4 });
    const [loud, quiet] = [await kind.peer(server.port), await kind.peer(server.port)];
    for (const text of numbered(1000)) loud.send(text);
    quiet.send('me');
    await until(() => server.driver.pending === 1003);
    expect(server.driver.poll(server.world)).toBe(4);
    expect(server.log).toContain('me');
  });

  test('refuses connections over the limit, counting those whose close is not yet polled', async () => {
    const server = await kind.server({ maxConnections: 1 });
    const first = await kind.peer(server.port);
    first.end();
    await until(() => server.driver.pending === 2);
    await kind.peer(server.port).catch(() => {});
    await until(() => server.driver.refused === 1);
    server.drain();
    await until(() => server.opens[0].socket.closed);
    await kind.peer(server.port);
    await server.pollUntil(() => server.opens.length === 2);
    expect([server.opens[1].id, server.driver.refused]).toEqual([2, 1]);
  });

  test('closes only the connection that sends too large a message', async () => {
    const server = await kind.server({ maxMessageBytes: 4 });
    const [bad, good] = [await kind.peer(server.port), await kind.peer(server.port)];
    for (const text of ['1234', '12345', 'next']) bad.send(text);
    await server.pollUntil(() => server.closes.length === 1);
    await bad.closed;
    good.send('fine');
    await server.pollUntil(() => server.log.includes('fine'));
    expect(server.messages.map(({ data }) => `${data}`)).toEqual(['1234', 'fine']);
    expect(server.closes).toMatchObject([{ code: 1009, error: { code: 'MESSAGE_TOO_LARGE' } }]);
  });

  test('drops a slow reader before its backlog passes the limit', async () => {
    const server = await kind.server({ maxSendBytes: 100_000 });
    (await kind.peer(server.port)).socket.pause();
    await server.pollUntil(() => server.opens.length === 1);
    const [connection] = server.opens;
    expectError(() => connection.send(new Uint8Array(100_001)), 'MESSAGE_TOO_LARGE', 'maxSendBytes');
    while (connection.send(new Uint8Array(30_000))) expect(connection.unsentBytes).toBeLessThan(100_020);
    server.drain();
    expect(server.closes[0].error.code).toBe('SLOW_READER');
  });

  test('counts each message of a backlog, until it is sent', async () => {
    const server = await kind.server({ maxSendBytes: 100_000 });
    const peer = await kind.peer(server.port);
    await server.pollUntil(() => server.opens.length === 1);
    const [connection] = server.opens;
    let sent = 0;
    const fillSocket = () => {
      for (; connection.unsentBytes === 0; sent++) connection.send('.'.repeat(10_000));
    };
    for (let round = 0; round < 2; round++) {
      fillSocket();
      for (let index = 0; index < 300; index++, sent++) expect(connection.send('')).toBe(true);
      await until(() => peer.received.length === sent);
    }
    fillSocket();
    let backlog = 0;
    while (connection.send('')) backlog++;
    expect(backlog).toBeLessThan(400);
  });

  test('sends intact bytes from a buffer that is reused at once', async () => {
    const server = await kind.server({ maxSendBytes: 2 ** 26 });
    const peer = await kind.peer(server.port);
    await server.pollUntil(() => server.opens.length === 1);
    const buffer = new Uint8Array(50_000);
    const letterAt = (index) => 65 + (index % 26);
    let count = 0;
    while (server.opens[0].unsentBytes < 200_000) {
      server.opens[0].send(buffer.fill(letterAt(count++)));
      server.driver.broadcast(new DataView(buffer.fill(letterAt(count++)).buffer));
    }
    buffer.fill(0);
    await until(() => peer.received.length === count);
    const isIntact = (data, index) => Buffer.from(data).equals(buffer.fill(letterAt(index)));
    expect(peer.received.every(isIntact)).toBe(true);
  });

  test('drops a dead peer', async () => {
    const server = await kind.server({ idleTimeoutMs: 40 });
    const peer = await kind.peer(server.port);
    await peer.closed;
    server.drain();
    expect(server.closes).toMatchObject([{ code: 1006, error: { code: 'PEER_SILENT' } }]);
  });

  test.each(['closes', 'breaks'])('keeps what a paused socket has read when it %s', async (how) => {
    const server = await kind.server({ maxQueuedMessages: 1 });
    const peer = await kind.peer(server.port);
    await server.pollUntil(() => server.opens.length === 1);
    const { socket } = server.opens[0];
    peer.send('queued');
    await until(() => server.driver.pending === 1);
    peer.send('held');
    await until(() => socket.readableLength > 0);
    if (how === 'closes') server.driver.close();
    else (peer.socket._socket ?? peer.socket).resetAndDestroy();
    await until(() => server.driver.pending === 3);
    server.drain();
    expect(server.log).toEqual(['open', 'queued', 'held', 'close']);
    expect(server.closes[0].error?.code).toBe(how === 'closes' ? undefined : 'CONNECTION_LOST');
    expect(server.driver.isDone).toBe(how === 'closes');
  });

  test('reports a port in use, and can then take another', async () => {
    const { port } = await kind.server();
    const { driver } = record(kind === tcp ? TcpServerInstaller : WebSocketServerInstaller);
    const message = expect.stringContaining(`127.0.0.1:${port}`);
    await expect(driver.listen(port)).rejects.toMatchObject({ code: 'PORT_IN_USE', message });
    await expect(driver.listen('80')).rejects.toMatchObject({ code: 'BAD_ADDRESS' });
    await expect(driver.listen(0, '')).rejects.toMatchObject({ code: 'BAD_ADDRESS' });
    const second = driver.listen(0);
    await expect(driver.listen(0)).rejects.toMatchObject({ code: 'ALREADY_STARTED' });
    expect((await second).port).not.toBe(port);
  });

  test('refuses a bad payload or close code, and stays open', async () => {
    const server = await kind.server();
    await kind.peer(server.port);
    await server.pollUntil(() => server.opens.length === 1);
    const [connection] = server.opens;
    expectError(() => connection.send({}), 'BAD_PAYLOAD');
    expectError(() => connection.close(1006), 'BAD_CLOSE');
    expectError(() => connection.close(1000, 'é'.repeat(62)), 'BAD_CLOSE', '123');
    expect(connection.isOpen).toBe(true);
  });
});
