import { networkInterfaces } from 'node:os';
import { World } from 'slabrt';
import { UdpInstaller } from 'slabrt/io';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import { handler, install, until } from './support.ts';

async function open({ react, host, ...options } = {}) {
  const seen = [];
  const onMessage = handler((datagram) => {
    seen.push(`${datagram.data}`);
    react?.(datagram);
  });
  const socket = install(new UdpInstaller({ onMessage, ...options }));
  return { ...socket, seen, ...(await socket.driver.listen(0, host)) };
}

test('a handler can answer the sender, whose buffer is free at once', async () => {
  const react = ({ data, remotePort, remoteAddress }) => echo.driver.send(data, remotePort, remoteAddress);
  const [echo, sender] = [await open({ react }), await open()];
  const buffer = Buffer.alloc(1);
  for (const letter of 'abc') sender.driver.send(buffer.fill(letter), echo.port);
  await sender.pollUntil(() => echo.drain() ?? sender.seen.length === 3);
  expect([sender.seen, echo.host, echo.world.currentSequence]).toEqual([['a', 'b', 'c'], '127.0.0.1', 3]);
});

test.each([{ maxQueuedMessages: 2 }, { maxQueuedBytes: 2 }])('drops are counted at %o', async (limit) => {
  const [receiver, sender] = [await open({ ...limit, maxMessageBytes: 3 }), await open()];
  for (const text of ['large', 'a', 'b', 'c', 'd']) sender.driver.send(text, receiver.port);
  sender.driver.close();
  await until(() => receiver.driver.dropped === 3);
  receiver.driver.close();
  receiver.drain();
  expect([receiver.seen, receiver.driver.isDone]).toEqual([['a', 'b'], true]);
});

const hasIPv6 = Object.values(networkInterfaces()).some((list) =>
  list.some(({ address }) => address === '::1'),
);

test.skipIf(!hasIPv6)(
  'an IPv6 socket sends to its own loopback, and says which hosts it cannot reach',
  async () => {
    const [six, four, both] = [await open({ host: '::1' }), await open(), await open({ host: '::' })];
    expect(six.driver.send('own', six.port)).toBe(true);
    expect(both.driver.send('mapped', four.port, '127.0.0.1')).toBe(true);
    await six.pollUntil(() => four.drain() ?? six.seen.length + four.seen.length === 2);
    expect([six.seen, four.seen, six.driver.failedSends]).toEqual([['own'], ['mapped'], 0]);
    expectError(() => six.driver.send('a', four.port, '127.0.0.1'), 'BAD_ADDRESS', 'IPv4');
    expectError(() => four.driver.send('a', six.port, '::1'), 'BAD_ADDRESS', 'IPv6');
  },
);

test('unsent output is bounded', async () => {
  const { driver, port } = await open({ maxSendBytes: 600 });
  const sent = [1, 2, 3].map(() => driver.send(new Uint8Array(60), port));
  expect([sent, driver.failedSends]).toEqual([[true, true, false], 1]);
  expectError(() => driver.send(new Uint8Array(65_508), port), 'MESSAGE_TOO_LARGE', '65507');
});

test('a port in use, and a send before listen, are clear errors', async () => {
  const { port } = await open();
  const driver = World.builder().installDriver(new UdpInstaller());
  await expect(driver.listen(port)).rejects.toMatchObject({ code: 'PORT_IN_USE' });
  expectError(() => driver.send('a', port), 'NOT_LISTENING');
  const listening = driver.listen(0);
  driver.close();
  await expect(listening).rejects.toMatchObject({ code: 'DRIVER_CLOSED' });
});
