/**
 * The envelope of a buffer that threads share: it says what it holds, so that a wrong attach is refused. Cold path.
 *
 * A preamble comes first, then the body, then a description as JSON. Invariant: only the body is written once
 * the buffer exists.
 */
import { show, UsageError } from '../../core/errors.ts';
import { ArrayType, typeName } from '../../core/memory/fields.ts';
import type { Field, Layout } from '../../core/memory/layout.ts';
import { isShared, sharedMemoryUnavailable } from '../../core/memory/shared.ts';

/** What a body is. The values are arbitrary, and unlikely at the start of any other buffer. */
export const enum Content {
  Ring = 0x51ab_0001,
  Snapshots = 0x51ab_0002,
}

/** The measures and the version of an envelope. */
export const enum Envelope {
  /** Two cache lines, since processors fetch them in pairs. Words this far apart do not slow each other. */
  LineBytes = 128,
  BodyOffset = LineBytes,
  /** Raised with any change to the preamble, a description or a body. */
  Format = 1,
}

const enum Preamble {
  Content,
  Format,
  BodyLines,
  Words,
}

/** A field as its name and its type, such as `['bids', 'array(f64, 8)']`. */
export type FieldDescription = readonly [name: string, type: string];

/** Makes a buffer with a zeroed body of at least `bodyBytes`. */
export function seal(content: Content, bodyBytes: number, description: unknown): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === 'undefined') throw sharedMemoryUnavailable('slabrt/threads');
  const text = new TextEncoder().encode(JSON.stringify(description));
  const bodyLines = Math.ceil(bodyBytes / Envelope.LineBytes);
  const bodyEnd = Envelope.BodyOffset + bodyLines * Envelope.LineBytes;
  const buffer = new SharedArrayBuffer(bodyEnd + text.length);
  new Int32Array(buffer, 0, Preamble.Words).set([content, Envelope.Format, bodyLines]);
  new Uint8Array(buffer, bodyEnd).set(text);
  return buffer;
}

/** The description in `buffer`, which must hold `content`. `expected` tells the user what to pass. */
export function unseal<Description>(content: Content, buffer: unknown, expected: string): Description {
  const shared = buffer as SharedArrayBuffer;
  const preamble =
    isShared(buffer) && shared.byteLength > Envelope.BodyOffset
      ? new Int32Array(shared, 0, Preamble.Words)
      : [];
  if (preamble[Preamble.Content] !== content) {
    throw new UsageError(
      'BAD_BUFFER',
      `${expected}, not ${isShared(buffer) ? 'another buffer' : show(buffer)}.`,
    );
  }
  if (preamble[Preamble.Format] !== Envelope.Format) {
    throw new UsageError(
      'FORMAT_MISMATCH',
      `The buffer has format ${preamble[Preamble.Format]}, and this slabrt reads format ${Envelope.Format}. ` +
        'Load the same release of slabrt on both threads.',
    );
  }
  const bodyEnd = Envelope.BodyOffset + preamble[Preamble.BodyLines] * Envelope.LineBytes;
  // Browsers decode no shared memory, hence the copy.
  return JSON.parse(new TextDecoder().decode(new Uint8Array(shared, bodyEnd).slice()));
}

/** All that decides a layout: the names and types of its fields, in order. */
export function describeFields({ fields }: Layout): FieldDescription[] {
  return fields.map(
    ({ name, type }: Field): FieldDescription => [
      name,
      type instanceof ArrayType ? `array(${type.element.kind}, ${type.length})` : typeName(type),
    ],
  );
}

/** Refuses `layout` unless it has the fields that the other thread described. */
export function checkSameFields(layout: Layout, theirs: readonly FieldDescription[], subject: string): void {
  const differences = listDifferences(describeFields(layout), theirs);
  if (differences.length === 0) return;
  throw new UsageError(
    'LAYOUT_MISMATCH',
    `The fields of ${subject} differ between the threads: ${differences.join('; ')}. ` +
      'Import one definition on both.',
  );
}

function listDifferences(ours: readonly FieldDescription[], theirs: readonly FieldDescription[]): string[] {
  const [here, there] = [new Map(ours), new Map(theirs)];
  const differences = [...new Set([...here.keys(), ...there.keys()])]
    .filter((name: string): boolean => here.get(name) !== there.get(name))
    .map(
      (name: string): string =>
        `${show(name)} is ${here.get(name) ?? 'missing'} here and ${there.get(name) ?? 'missing'} there`,
    );
  if (differences.length > 0) return differences;
  const [ourOrder, theirOrder] = [here, there].map((fields: Map<string, string>): string =>
    Array.from(fields.keys(), show).join(', '),
  );
  return ourOrder === theirOrder ? [] : [`their order is ${ourOrder} here and ${theirOrder} there`];
}
