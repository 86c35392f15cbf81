import fc from 'fast-check';
import { InputError } from 'slabrt';
import { JetStreamInstaller } from 'slabrt/nats';
import { expect, test } from 'vitest';
import { Tick } from '../../../src/market/tick.ts';
import { parseAddresses } from '../../../src/wire/nats/options.ts';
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

test('a damaged message gives whole numbers, or is refused by its number', () => {
  const wire = new Wire('ticks', Tick);
  const damage = fc.array(fc.tuple(fc.nat(31), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.property(damage, fc.constantFrom(104, 104, 104, 103, 31, 0), (changes, length) => {
    const bytes = Buffer.from(VERSION_1, 'hex');
    for (const [at, byte] of changes) bytes[at] = byte;
    try {
      const numbers = Object.values(wire.decode(bytes.subarray(0, length), 7, true));
      return length === 104 && numbers.every((number) => Number.isSafeInteger(number) && number >= 0);
    } catch (error) {
      return error instanceof InputError && error.message.startsWith('Message 7 ');
    }
  });
  fc.assert(property, { numRuns: 3000 });
});

test('several addresses share credentials and the demand for TLS, and a password may hold a comma', () => {
  expect(parseAddresses('nats://[::1]:1,tls://u:a,b@host:2')).toEqual([
    { label: 'nats://[::1]:1', host: '::1', port: '1', isTls: true, credentials: { user: 'u', pass: 'a,b' } },
    { label: 'tls://host:2', host: 'host', port: '2', isTls: true, credentials: { user: 'u', pass: 'a,b' } },
  ]);
});

test('an address is never made up, and never repeated', () => {
  const install = (options) => () =>
    new JetStreamInstaller({ stream: 's', event: Fill, onEvent, ...options });
  expectError(install({}), 'BAD_OPTION', 'url');
  expectError(install({ url: 'nats://127.0.0.1:1', connection: { servers: [] } }), 'BAD_OPTION');
  for (const url of [
    '',
    'nats://',
    'nats://127.0.0.1:1,nats://u:secret@127.0.0.1',
    'nats://u:secret@127.0.0.1:1,127.0.0.1:2',
    'nats://u:secret@:1',
    'nats://u:secret@127.0.0.1',
    'nats://u:secret%@127.0.0.1:1',
  ]) {
    expect(expectError(install({ url }), 'BAD_ADDRESS').message).not.toContain('secret');
  }
});
