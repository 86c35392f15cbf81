/**
 * Encoders: from the fields of a view to the bytes of a message. Defining one is cold.
 *
 * Invariant: the steps run only where the longest message has room, so they check nothing.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Linker } from '../../../core/codegen/linker.ts';
import { LimitError } from '../../../core/errors.ts';
import type { Part, Schema } from '../../../core/memory/fields.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { ReadonlyView } from '../../../core/memory/view.ts';
import type { SlabResource } from '../../../core/world/keys.ts';
import { sizeAt, storeBytes } from '../fields.ts';
import { Char } from '../json/scan.ts';
import { emitMatch, emitStore } from '../literals.ts';
import { Sort } from '../nodes.ts';
import type { Pattern } from '../pattern.ts';
import { type CodecOptions, planOf, wantsCode } from '../plan.ts';
import { ByteWindow, checkRange, RecordWindow } from '../windows.ts';
import { emitFloat } from './compile-float.ts';
import { isAbsent, writerOf } from './leaves.ts';
import { Action, maxBytesOf, type Step, stepsOf } from './steps.ts';

/** More would make a function that V8 takes long to optimise. */
const MAX_INLINE_FLOATS = 16;

/** Writes one kind of message. */
export interface Encoder<S extends Schema = Schema> {
  /** Room for any message of this kind. */
  readonly maxByteLength: number;
  /** Writes the view as JSON into `bytes` from `start` on, and returns where it ends. Hot path. */
  encode(view: ReadonlyView<Struct<S>>, bytes: Uint8Array, start?: number): number;
}

/** Writes the record of `view`, which lies in `record`, to `out` at `at`. */
type Write = (view: Part, record: DataView, out: DataView, at: number) => number;

/** Defines how a view of `struct` is written as a message that looks like `pattern`. */
export function defineEncoder<S extends Schema>(
  struct: Struct<S> | SlabResource<S>,
  pattern: Pattern,
  options: CodecOptions = {},
): Encoder<S> {
  const plan = planOf(struct, pattern, 'defineEncoder');
  const steps = stepsOf(plan.root);
  const maxByteLength = maxBytesOf(steps);
  const window = new RecordWindow(plan.struct.layout);
  const target = new ByteWindow();
  const write: Write = wantsCode('encoder', options)
    ? compile(steps)
    : (view, record, out, at) => run(steps, record, view.$word * WORD_BYTES, out, at);
  let spare: DataView | undefined;

  function encode(view: object, bytes: Uint8Array, start: number = 0): number {
    if (view !== window.view) window.bind(view);
    if (bytes !== target.bytes) target.bind(bytes);
    checkRange(bytes, start, start);
    const { data, origin } = target;
    if (bytes.length - start >= maxByteLength)
      return write(view as Part, window.data, data, origin + start) - origin;
    spare ??= new DataView(new ArrayBuffer(maxByteLength));
    const length = write(view as Part, window.data, spare, 0);
    if (length > bytes.length - start) throw tooLong(length, bytes.length - start);
    for (let index = 0; index < length; index++) bytes[start + index] = spare.getUint8(index);
    return start + length;
  }
  return Object.freeze({ maxByteLength, encode });
}

function tooLong(length: number, room: number): LimitError {
  return new LimitError(
    'BUFFER_FULL',
    `The message takes ${length} bytes, and there are ${room}. Make room for the encoder's maxByteLength.`,
  );
}

function writeComma(out: DataView, at: number): number {
  if (out.getUint8(at - 1) === Char.OpenObject) return at;
  out.setUint8(at, Char.Comma);
  return at + 1;
}

/** Hot path, portable. */
function run(steps: readonly Step[], record: DataView, base: number, out: DataView, start: number): number {
  let at = start;
  for (let index = 0; index < steps.length; index++) {
    const step = steps[index];
    const { action, node } = step;
    const field = base + node.byteOffset;
    if (action === Action.Fixed) {
      storeBytes(out, at, step.bytes);
      at += step.bytes.length;
    } else if (action === Action.Leaf) at = writerOf(node)(node, record, field, out, at);
    else if (action === Action.Comma) at = writeComma(out, at);
    else if (action === Action.Optional)
      at = run(isAbsent(node, record, field) ? step.absent : step.steps, record, base, out, at);
    else {
      for (let item = 0; item < sizeAt(record, field, node.capacity); item++) {
        if (item > 0) out.setUint8(at++, Char.Comma);
        at = run(step.steps, record, field + WORD_BYTES + item * node.byteLength, out, at);
      }
    }
  }
  return at;
}

/** Does what `run` does. */
function compile(steps: readonly Step[]): Write {
  const linker = new Linker();
  let inlined = 0;
  const emitFixed = (bytes: Uint8Array): Code =>
    js`${emitStore(js`out`, js`at`, bytes)} at = (at + ${bytes.length}) | 0;`;
  function emit({ action, node, bytes, steps, absent }: Step): Code {
    const field = js`((base + ${node.byteOffset}) | 0)`;
    const leaf = js`${linker.constant(node)}, record, ${field}`;
    if (action === Action.Fixed) return emitFixed(bytes);
    if (action === Action.Comma) return js`at = ${linker.constant(writeComma)}(out, at);`;
    if (action === Action.Optional)
      return js`if (${linker.constant(isAbsent)}(${leaf})) { ${absent.map(emit)} } else { ${steps.map(emit)} }`;
    if (action === Action.Each) {
      return js`for (let item = 0, head = ${field}; item < ${linker.constant(sizeAt)}(record, head, ${node.capacity}); item++) {
        const base = head + ${WORD_BYTES} + item * ${node.byteLength};
        if (item > 0) out.setUint8(at++, ${Char.Comma});
        ${steps.map(emit)}
      }`;
    }
    const call = js`at = ${linker.constant(writerOf(node))}(${leaf}, out, at);`;
    if (node.sort === Sort.Float && node.kind === 'f64' && inlined++ < MAX_INLINE_FLOATS)
      return emitFloat(js`record.getFloat64(${field}, true)`, call);
    const names = node.sort === Sort.Named ? node.spellings : [];
    return js`
      ${names.map(({ json }, index) => js`if (${emitMatch(js`record`, field, node.values[index])}) { ${emitFixed(json)} } else`)}
      ${call}`;
  }
  return linker.link(
    js`return function write(view, record, out, at) { const base = view.$word << 3; ${steps.map(emit)} return at; };`,
  );
}
