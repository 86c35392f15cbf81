/** `slabrt/codec`: JSON to and from structs, over bytes. It has no dependency and no `node:` import. */
export { CodecError } from './codec-error.ts';
export { type Decoder, defineDecoder, type OneOf, oneOf } from './decode/decoder.ts';
export { defineEncoder, type Encoder } from './encode/encoder.ts';
export { each, is, isoTime, maybe, named, type Pattern, quoted, scaled } from './pattern.ts';
export type { CodecOptions } from './plan.ts';
