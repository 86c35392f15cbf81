// `slabrt live --depth` against a mock of Binance's stream and its snapshots.
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  depthMessage,
  describeRecorded,
  expectedDepth,
  recordings,
  scratchFiles,
  snapshotMessage,
} from '../support/market.ts';
import { deliver, messagesOf, serve, startLive, until } from './live-support.ts';

const file = scratchFiles();
const watcher = file(
  `import { defineSystem, read } from 'slabrt';
  import { Now, OrderBooks } from 'slabrt/market';
  export default (_, bot) => {
    bot.useDepth({ books: 2, levels: 20 });
    bot.schedule.add(defineSystem('top', [read(Now), read(OrderBooks)], ({ symbol }, books) =>
      console.log('bid', books.of(symbol).bids.price(0))));
  };`,
  'watcher.mjs',
);
const bids = (live) => live.stderr.match(/(?<=^bid ).*/gm);

/** Answers each request for a snapshot with the next of `answers`, where a number is a status. */
async function exchange(...answers) {
  const asked = [];
  const server = await serve({
    onRequest(request, response) {
      asked.push(request.url);
      const answer = answers.shift() ?? 404;
      if (typeof answer === 'number') response.writeHead(answer).end();
      else response.end(answer);
    },
  });
  return { ...server, asked };
}

describe.each([[[]], [['--worker']]])('live %j', (mode) => {
  test('subscribes, fetches a snapshot from the same server, and does so again after a gap', async () => {
    const server = await exchange(snapshotMessage(100), snapshotMessage(300, [['20', '1']], [['21', '1']]));
    const live = startLive([server.url, '--symbols', 'AB', '--strategy', watcher, '--json', ...mode]);
    const socket = await server.accept();
    const [request] = await once(socket, 'message');
    expect(JSON.parse(request)).toEqual({
      method: 'SUBSCRIBE',
      params: ['ab@trade', 'ab@bookTicker', 'ab@depth@100ms'],
      id: 1,
    });
    socket.send(depthMessage(99, 101, { b: [['10.5', '3']] }));
    await live.says('bid 10.5');
    socket.send(depthMessage(299, 301, { b: [['20.5', '4']] }));
    await live.says('bid 20.5');
    const { symbols, warnings } = await live.stop();
    expect(bids(live)).toEqual(['10', '10.5', 'NaN', '20', '20.5']);
    expect(server.asked).toEqual(Array(2).fill('/api/v3/depth?symbol=AB&limit=1000'));
    expect(symbols.AB.depth).toEqual({
      bids: [
        [20.5, 4],
        [20, 1],
      ],
      asks: [[21, 1]],
      gaps: 1,
    });
    expect(warnings).toEqual([expect.stringContaining('"AB" missed updates')]);
  });

  describeRecorded('on the recorded stream, with its snapshots in it', () => {
    test('ends with the expected books', async () => {
      const server = await exchange();
      const live = startLive([server.url, '--depth', '--json', ...mode]);
      await deliver(await server.accept(), messagesOf(recordings[0].files));
      const { symbols } = await live.stop();
      expect({ BTCUSDT: symbols.BTCUSDT.depth, ETHUSDT: symbols.ETHUSDT.depth }).toEqual(expectedDepth());
    });
  });
});

test('retries a snapshot that fails, at the path of futures, and empties the book when the socket closes', async () => {
  const server = await exchange(503, snapshotMessage(100));
  const live = startLive([server.url, '--strategy', watcher, '--json']);
  const socket = await server.accept();
  socket.send(depthMessage(90, 110, { pu: 80, b: [['10.5', '3']] }));
  await live.says('bid 10.5');
  socket.close();
  await live.says('bid NaN');
  expect((await live.stop()).symbols.AB.depth).toEqual({ bids: [], asks: [], gaps: 1 });
  expect(server.asked).toEqual(Array(2).fill('/fapi/v1/depth?symbol=AB&limit=1000'));
  expect(live.stderr).toContain(
    'Cannot get the snapshot of "AB": The server answered with status 503. Retrying.',
  );
});

test('a resumed bot does not trust the books that it had', async () => {
  const server = await exchange(snapshotMessage(100));
  const args = [server.url, '--strategy', watcher, '--journal', join(dirname(watcher), 'journal'), '--json'];
  const first = startLive(args);
  (await server.accept()).send(depthMessage(101, 101, { b: [['10.5', '3']] }));
  await first.says('bid 10.5');
  await first.stop();
  const second = startLive(args);
  await until(() => expect(bids(second)).toEqual(['NaN']));
  expect((await second.stop()).symbols.AB.depth.gaps).toBe(1);
});
