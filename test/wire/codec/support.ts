import { defineStruct } from 'slabrt';
import { CodecError, defineDecoder, defineEncoder } from 'slabrt/codec';
import { expect } from 'vitest';

export const PATHS = [
  { path: 'compiled', codegen: true },
  { path: 'portable', codegen: false },
];

export const coded = (code, more = {}) => expect.objectContaining({ code, ...more });

export const plain = (view) => JSON.parse(JSON.stringify(view));

/** Decodes a message that lies between bytes which would change its meaning if they were read. */
export function decodeAmid(decoder, message, target, after = '1"}]') {
  const bytes = Buffer.concat([Buffer.from('[{"'), Buffer.from(message), Buffer.from(after)]);
  return decoder.decode(bytes, 3, bytes.length - after.length, target);
}

/** What `decodeAmid` returns, or the code of its error with the offset in the message. */
export function outcomeOf(...args) {
  try {
    return decodeAmid(...args);
  } catch (error) {
    if (!(error instanceof CodecError)) throw error;
    return `${error.code} at ${error.offset - 3}`;
  }
}

export function encoded(encoder, view) {
  const bytes = Buffer.alloc(encoder.maxByteLength + 2, '#');
  const end = encoder.encode(view, bytes, 2);
  expect(bytes.toString('latin1', end)).toMatch(/^#*$/);
  return bytes.toString('utf8', 2, end);
}

/** Reads and writes one field `x`, as the one element of an array. */
export function single(type, pattern, codegen) {
  const Single = defineStruct({ x: type });
  const view = Single.create();
  const decoder = defineDecoder(Single, [pattern], { codegen });
  const encoder = defineEncoder(Single, [pattern], { codegen });
  return {
    read(json) {
      const outcome = outcomeOf(decoder, `[${json}]`, view);
      return outcome === true ? view.x : outcome;
    },
    write: (x) => encoded(encoder, Object.assign(view, { x })).slice(1, -1),
  };
}
