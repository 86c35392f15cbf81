// `slabrt live --venue` against mock servers. Every run is given a loopback address.
import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import {
  describeRecorded,
  expectTotals,
  root,
  scratchFiles,
  slabrt,
  venueRecordings,
} from '../support/market.ts';
import { deliver, serve, startLive } from './live-support.ts';

const file = scratchFiles();
const guide = readFileSync(join(root, 'docs/guides/venue.md'), 'utf8');
const block = (language) => guide.split(`\`\`\`${language}\n`)[1].split('```')[0];
const kraken = file(block('js'), 'kraken.mjs');

describeRecorded('a recorded feed', () => {
  const requests = {
    coinbase: {
      type: 'subscribe',
      product_ids: ['A-B', 'C-D'],
      channels: ['matches', 'ticker', 'heartbeat'],
    },
    okx: {
      op: 'subscribe',
      args: ['trades', 'tickers'].flatMap((channel) => ['A-B', 'C-D'].map((instId) => ({ channel, instId }))),
    },
  };

  test.each(venueRecordings)(
    'of $name is subscribed to on each connection',
    async ({ name, files, expected }) => {
      const messages = String(gunzipSync(readFileSync(files[0]))).match(/(?<=^[\d.]+: ).*/gm);
      const server = await serve();
      const live = startLive([server.url, '--venue', name, '--symbols', 'A-B,C-D', '--json']);
      for (const part of [messages.slice(0, 100), messages.slice(100)]) {
        const socket = await server.accept();
        expect(JSON.parse((await once(socket, 'message'))[0])).toEqual(requests[name]);
        await deliver(socket, part);
        socket.close();
      }
      expectTotals(await live.stop(), expected());
    },
  );
});

test('a gap at OKX brings a new connection, and so a new snapshot', async () => {
  const book = (action, prevSeqId, seqId, price) =>
    JSON.stringify({
      arg: { channel: 'books', instId: 'A-B' },
      action,
      data: [{ asks: [], bids: [[price, '1', '0', '1']], ts: '1700000000000', prevSeqId, seqId }],
    });
  const server = await serve();
  const live = startLive([server.url, '--venue', 'okx', '--symbols', 'A-B', '--depth', '--json']);
  await deliver(await server.accept(), [book('snapshot', -1, 10, '1'), 'pong', book('update', 12, 15, '2')]);
  await deliver(await server.accept(), [book('snapshot', -1, 3, '3'), book('update', 3, 9, '4')]);
  const { symbols, malformed } = await live.stop();
  expect([symbols['A-B'].depth, malformed]).toEqual([
    {
      bids: [
        [4, 1],
        [3, 1],
      ],
      asks: [],
      gaps: 1,
    },
    0,
  ]);
  expect(live.stderr).toContain('The book of "A-B" is out of sync. Reconnecting');
});

test("the guide's venue replays the guide's lines", () => {
  const { stdout } = slabrt(['replay', file(block('text')), '--venue', kraken, '--json']);
  expect(JSON.parse(stdout)).toMatchObject({
    skipped: 2,
    symbols: { 'BTC/USD': { trades: 1, quotes: 1, volume: 0.25 } },
  });
});

test.each([[[]], [['--worker']]])('it runs live %j at its own address, and keeps alive', async (mode) => {
  const server = await serve();
  const module = `import kraken from './kraken.mjs';
    export default { ...kraken, address: '${server.url}', keepAlive: { ...kraken.keepAlive, everyMs: 20 } };`;
  const live = startLive([
    '--venue',
    file(module, `local${mode}.mjs`),
    '--symbols',
    'BTC/USD',
    '--json',
    ...mode,
  ]);
  const socket = await server.accept();
  const methods = [];
  for await (const [bytes] of on(socket, 'message')) if (methods.push(JSON.parse(bytes).method) === 3) break;
  expect(methods).toEqual(['subscribe', 'subscribe', 'ping']);
  await deliver(socket, [
    ...block('text').trim().split('\n'),
    '{"success":false,"error":"No such pair"}',
    '{',
  ]);
  expect(await live.stop()).toMatchObject({ events: 2, malformed: 1 });
  expect(live.stderr).toContain('slabrt: No such pair');
});

test.each([
  ['export default 5;', [], 1, 'must export an object'],
  ["export default { name: 'x', decode() {} };", ['--symbols', 'A'], 2, 'takes no --symbols'],
  [
    "export default { name: 'x', decode() {}, subscribe: () => 'A' };",
    ['--symbols', 'A'],
    1,
    'array of strings',
  ],
])('refuses the venue %j', (source, args, code, cause) => {
  const { status, stderr } = slabrt([
    'live',
    'ws://127.0.0.1:1',
    '--venue',
    file(source, `${source.length}.mjs`),
    ...args,
  ]);
  expect([status, stderr]).toEqual([code, expect.stringContaining(cause)]);
});
