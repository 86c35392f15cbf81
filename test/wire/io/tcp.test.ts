import fc from 'fast-check';
import { TcpClientInstaller, TcpServerInstaller } from 'slabrt/io';
import { expect, test } from 'vitest';
import { frame, Splitter } from '../../../src/wire/io/tcp/framing.ts';
import { expectError } from '../../support/worlds.ts';
import { record, tcp, until } from './support.ts';

test.each(['lines', 'length-prefix'])('%s: messages do not depend on where chunks end', (framing) => {
  const cuts = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(fc.string({ maxLength: 9 })), cuts, fc.boolean(), (texts, sizes, isCrlf) => {
      const end = framing === 'lines' && isCrlf ? '\r' : '';
      const stream = Buffer.concat(texts.map((text) => frame(framing, Buffer.from(text + end))));
      const seen = [];
      const splitter = new Splitter(framing, 8, (message) => seen.push(message));
      let fits = true;
      for (let at = 0, turn = 0; fits && at < stream.length; turn++) {
        const size = sizes[turn % sizes.length];
        fits = splitter.push(stream.subarray(at, at + size));
        at += size;
      }
      const tooLarge = texts.findIndex((text) => text.length > 8);
      expect(seen.map(String)).toEqual(tooLarge === -1 ? texts : texts.slice(0, tooLarge));
      expect(fits && !splitter.isMidMessage).toBe(tooLarge === -1);
    }),
  );
});

test.each([
  ['lines', Buffer.from('no end in sight')],
  ['length-prefix', Buffer.of(255, 255, 255, 255)],
])('%s: too large a message is refused before it ends', async (framing, start) => {
  const server = await tcp.server({ framing, maxMessageBytes: 8 });
  (await tcp.peer(server.port)).socket.write(start);
  await server.pollUntil(() => server.closes.length === 1);
  expect(server.closes[0].error.code).toBe('MESSAGE_TOO_LARGE');
});

test('a length prefix is four bytes, big-endian', async () => {
  const server = await tcp.server({ framing: undefined, maxMessageBytes: 2 });
  const client = tcp.client(server.port, { framing: 'length-prefix' });
  await client.pollUntil(() => client.driver.send('a\nb'));
  client.driver.close();
  await server.pollUntil(() => server.closes.length === 1);
  const chunks = server.messages.map(({ data }) => data);
  expect([...Buffer.concat(chunks)]).toEqual([0, 0, 0, 3, 97, 10, 98]);
  expect(Math.max(...chunks.map(({ length }) => length))).toBe(2);
});

test('a peer that has finished sending gets its replies, and a cut-off line is reported', async () => {
  const server = await tcp.server({ react: ({ connection, data }) => connection.send(data) });
  const peer = await tcp.peer(server.port);
  peer.socket.end('whole\r\nhal');
  await until(() => server.driver.pending === 3);
  server.drain();
  await peer.closed;
  expect([peer.received, server.closes[0].error.code]).toEqual([['whole'], 'BAD_FRAME']);
});

test('misuse is refused', () => {
  expectError(() => new TcpServerInstaller({ framing: 'line' }), 'BAD_OPTION', '"line"', `'lines'`);
  expectError(() => frame('lines', Buffer.from('a\nb')), 'BAD_PAYLOAD', 'line feed');
  const { driver } = record(TcpClientInstaller);
  expectError(() => driver.connect(0), 'BAD_ADDRESS');
  expect(expectError(() => driver.connect(1, 'me:hunter2@host'), 'BAD_ADDRESS').message).not.toContain(
    'hunter2',
  );
});
