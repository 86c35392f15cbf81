/**
 * Shows generated code, at its first call, the usual spellings of its numbers. V8 leaves out of optimised code whatever has never run, and
 * the first price with one more digit would have it compile the whole decoder again, for a tenth of a second. Cold path.
 */
import type { Struct } from '../../../core/memory/struct.ts';
import { CodecError } from '../codec-error.ts';
import { bytesOf, type Node, Sort } from '../nodes.ts';
import type { Walker } from './walk.ts';

const NUMBERS: readonly string[] = ['"12345678901.00000"', '-1', '"0.5"', '123456.123456'];

/** V8 keeps no notes on a function's first calls. */
const ROUNDS = 3;

/** `decode` gets a view for each kind. */
export function prime(
  kinds: readonly { struct: Struct; walker: Walker }[],
  decode: (bytes: Uint8Array, views: object[]) => unknown,
): void {
  const views = kinds.map(({ struct }) => struct.create());
  const messages = kinds.flatMap(({ walker }) => NUMBERS.map((number) => sampleOf(walker.node, number)));
  for (let round = 0; round < ROUNDS; round++) {
    for (const message of messages) {
      try {
        decode(bytesOf(message), views);
      } catch (error) {
        if (!(error instanceof CodecError)) throw error;
      }
    }
  }
}

function sampleOf({ sort, children, spellings, capacity }: Node, number: string): string {
  const inner = children.map((child) => sampleOf(child, number));
  const spelt = spellings.map(({ json }) => new TextDecoder().decode(json));
  if (sort === Sort.Object)
    return `{${[`"another key":${number}`, ...inner.map((value, index) => `${spelt[index]}:${value}`)]}}`;
  if (sort === Sort.Tuple) return `[${inner}]`;
  if (sort === Sort.List) return `[${capacity > 1 ? [inner, inner] : inner}]`;
  if (sort === Sort.Text) return `"${'x'.repeat(Math.min(capacity, number.length))}"`;
  if (sort === Sort.Bool) return String(number.length > 2);
  if (sort === Sort.Time) return '"2024-08-08T23:54:15.343Z"';
  return spelt[number.length % spelt.length] ?? number;
}
