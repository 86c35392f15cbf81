// From a WebSocket's bytes to numbers, and on to an order.
import { spawnSync } from 'node:child_process';
import { atMost, faster, within } from '../../harness/targets.mjs';
import { feedContenders } from './feed.mjs';
import { missing } from './messages.mjs';
import { floorContenders, replyContenders } from './reply.mjs';

const feed = (name, transport, skip) => ({
  name,
  description: `a burst of recorded ticks through a WebSocket${transport === 'tls' ? ' over TLS' : ''}: the client's CPU`,
  unit: 'message',
  skip: missing ?? skip,
  contenders: feedContenders(transport),
  targets: [faster('ws', 6), atMost(1, { figure: 'bytes/message' })],
});

const reply = (name, pace, gapNs, overrides) => ({
  name,
  description: `from a quote to the order that answers it, ${pace}: the median, as a C++ server times it`,
  unit: 'reply',
  skip: missing ?? (process.platform === 'win32' ? 'the server needs POSIX sockets' : undefined),
  contenders: replyContenders(gapNs),
  targets: [
    within('native', 1.1),
    within('native', 1.1, { of: 'slabrt-spinning' }),
    faster('ws', 2, { figure: 'p99.9 µs' }),
    faster('slabrt', 1, { of: 'slabrt-spinning' }),
  ],
  ...overrides,
});

export default [
  feed('feed', 'plain'),
  feed(
    'feed-tls',
    'tls',
    spawnSync('openssl', ['version']).status === 0 ? undefined : 'openssl is not installed',
  ),
  reply('reply', 'back to back', 0, { timeMs: 750 }),
  reply('reply-paced', 'at 1,000 a second', 1e6, { timeMs: 4000, rounds: 1 }),
  reply('reply-floor', 'back to back, from a Node socket that does no work', 0, {
    timeMs: 750,
    contenders: floorContenders,
    unequalWork: true,
    targets: [],
  }),
];
