import { JetStreamInstaller } from 'slabrt/nats';
import { expect, test } from 'vitest';
import { Tick } from '../../../src/market/tick.ts';
import { sourceTag, Wire } from '../../../src/wire/nats/wire.ts';
import { expectError } from '../../support/worlds.ts';
import { Fill, onEvent } from './support.ts';

// Streams keep these bytes for good. If this fails, the format needs a new version, and this must still be read.
const VERSION_1 =
  '534c4201da3a1dfe0000000000000040c022297bdfd8d3420000000000000840' +
  '000000000000f03f020000000000000001ff0000000000000000000000000840' +
  '0000000000001040000000000000144000000000000018400000000000001c400000000000002040';

test('a tick of format version 1 is written and read as ever', () => {
  const wire = new Wire('ticks', Tick);
  const bytes = new Uint8Array(Tick.byteLength);
  const fields = {
    time: 1,
    nanos: 2,
    kind: 1,
    side: -1,
    price: 3,
    size: 4,
    bid: 5,
    bidSize: 6,
    ask: 7,
    askSize: 8,
  };
  Object.assign(Tick.viewAt(bytes.buffer, 0), fields);
  const stamp = { ordinal: 2, source: sourceTag('tape'), index: 3 };
  expect(Buffer.from(wire.encode(stamp, bytes)).toString('hex')).toBe(VERSION_1);
  expect(wire.decode(Buffer.from(VERSION_1, 'hex'), 1, true)).toEqual(stamp);
  expect(wire.subjectOf('BTC/USD.P')).toBe('slabrt.ticks.event.BTC~002fUSD~002eP');
  expectError(() => wire.decode(Buffer.from(VERSION_1, 'hex').fill(2, 3, 4), 1, true), 'NEWER_FORMAT');
});

test('an address is never made up, and never repeated', () => {
  const install = (options) => () =>
    new JetStreamInstaller({ stream: 's', event: Fill, onEvent, ...options });
  expectError(install({}), 'BAD_OPTION', 'url');
  expectError(install({ url: 'nats://127.0.0.1:1', connection: { servers: [] } }), 'BAD_OPTION');
  for (const url of [
    '',
    'nats://',
    'nats://u:secret@:1',
    'nats://u:secret@127.0.0.1',
    'nats://u:secret%@127.0.0.1:1',
  ]) {
    expect(expectError(install({ url }), 'BAD_ADDRESS').message).not.toContain('secret');
  }
});
