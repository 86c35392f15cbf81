// Bytes to fields and back, beside the engine's own JSON.
import { faster } from '../../harness/targets.mjs';
import { allocationRow } from '../../support/allocation.mjs';
import { decodeWithCodec, decodeWithJson } from './decoders.mjs';
import { encodeWithCodec, encodeWithJson } from './encoders.mjs';
import { loadMessages, missing } from './messages.mjs';

function decodeRow(name, description, choice, target) {
  return {
    name,
    description,
    unit: 'message',
    skip: missing,
    oneCore: true,
    checkPasses: 80_000,
    contenders: {
      slabrt: () => decodeWithCodec(loadMessages(choice), true),
      'slabrt-portable': () => decodeWithCodec(loadMessages(choice), false),
      'JSON.parse': () => decodeWithJson(loadMessages(choice)),
    },
    targets: [faster('JSON.parse', target)],
  };
}

export default [
  decodeRow('decode', 'recorded trades and quotes, from bytes to fields', {}, 7),
  decodeRow('decode-depth', 'the same with the depth updates, every level read', { hasDepth: true }, 7),
  decodeRow(
    'decode-shuffled',
    'trades and quotes whose keys come in a new order each time',
    { isShuffled: true },
    2,
  ),
  {
    name: 'encode',
    description: 'an order of six fields; JSON.stringify stops at a string, the others at bytes',
    unit: 'order',
    oneCore: true,
    contenders: {
      slabrt: () => encodeWithCodec(true),
      'slabrt-portable': () => encodeWithCodec(false),
      'JSON.stringify': () => encodeWithJson(false),
      'stringify+write': () => encodeWithJson(true),
    },
    targets: [faster('JSON.stringify', 4)],
  },
  allocationRow({
    name: 'allocation',
    description: 'decode a recorded tick, and encode an order',
    paths: {
      decode: () => (missing ? { skip: missing } : decodeWithCodec(loadMessages({}), true)),
      encode: () => encodeWithCodec(true),
    },
  }),
];
