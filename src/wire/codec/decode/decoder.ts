/** Decoders: from the bytes of a message to the fields of a view. Defining one is cold. */
import { show, UsageError } from '../../../core/errors.ts';
import type { Part, Schema } from '../../../core/memory/fields.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { View } from '../../../core/memory/view.ts';
import type { SlabResource } from '../../../core/world/keys.ts';
import { fault, skipSpace, skipValue } from '../json/scan.ts';
import type { Pattern } from '../pattern.ts';
import { type CodecOptions, checkDistinct, type Plan, planOf, wantsCode } from '../plan.ts';
import { ByteWindow, checkRange, RecordWindow } from '../windows.ts';
import { compileDecoder, type Kind, MAX_KINDS } from './compile.ts';
import { Outcome } from './leaves.ts';
import { brokenJson, misfit } from './refusals.ts';
import { Walker } from './walk.ts';

/** Reads one kind of message. */
export interface Decoder<S extends Schema = Schema> {
  /**
   * Reads the JSON from `start` up to `end`. True: the view is filled. False: it is JSON of another shape. After
   * false or a `CodecError`, the pattern's fields hold nothing of use. Hot path.
   */
  decode(bytes: Uint8Array, start: number, end: number, view: View<Struct<S>>): boolean;
}

/** Tells several kinds of message apart as it reads. */
export interface OneOf<Schemas extends readonly Schema[] = readonly Schema[]> {
  /** Returns the index of the first decoder whose shape it has, and has filled that one's view; or -1. Hot path. */
  decode(
    bytes: Uint8Array,
    start: number,
    end: number,
    views: { readonly [Index in keyof Schemas]: View<Struct<Schemas[Index]>> },
  ): number;
}

const plans: WeakMap<object, Plan> = new WeakMap();

/** Defines how messages that look like `pattern` fill a view of `struct`. */
export function defineDecoder<S extends Schema>(
  struct: Struct<S> | SlabResource<S>,
  pattern: Pattern,
  options: CodecOptions = {},
): Decoder<S> {
  const plan = planOf(struct, pattern, 'defineDecoder');
  checkDistinct(plan.root);
  const source = new ByteWindow();
  const kinds = [kindOf(plan)];
  const [{ window }] = kinds;
  function decode(bytes: Uint8Array, start: number, end: number, view: object): boolean {
    if (view !== window.view) window.bind(view);
    return walk(source, kinds, bytes, start, end) === 0;
  }
  const decoder = {
    decode: (wantsCode('decoder', options) && compileDecoder(source, kinds, decode)) || decode,
  };
  plans.set(decoder, plan);
  return Object.freeze(decoder);
}

/** Joins decoders into one that reads a message once, whichever kind it is. */
export function oneOf<const Schemas extends readonly Schema[]>(
  decoders: { readonly [Index in keyof Schemas]: Decoder<Schemas[Index]> },
  options: CodecOptions = {},
): OneOf<Schemas> {
  if (
    !Array.isArray(decoders) ||
    decoders.length < 1 ||
    decoders.length > MAX_KINDS ||
    !decoders.every((decoder) => plans.has(decoder))
  )
    throw new UsageError(
      'BAD_PATTERN',
      `oneOf() takes an array of 1 to ${MAX_KINDS} decoders, not ${show(decoders)}.`,
    );
  const source = new ByteWindow();
  const each: Decoder[] = [...decoders];
  const kinds = each.map((decoder) => kindOf(plans.get(decoder) as Plan));
  function decode(bytes: Uint8Array, start: number, end: number, views: readonly object[]): number {
    bindAll(kinds, views);
    return walk(source, kinds, bytes, start, end);
  }
  function decodeInTurn(bytes: Uint8Array, start: number, end: number, views: readonly object[]): number {
    bindAll(kinds, views);
    for (let index = 0; index < kinds.length; index++)
      if (each[index].decode(bytes, start, end, views[index] as never)) return index;
    return -1;
  }
  const compiled = wantsCode('decoder', options)
    ? (compileDecoder(source, kinds, decode, bindAll) ?? decodeInTurn)
    : decode;
  return Object.freeze({ decode: compiled }) as OneOf<Schemas>;
}

function kindOf({ struct, root }: Plan): Kind {
  return { struct, window: new RecordWindow(struct.layout), walker: new Walker(root) };
}

/** Kinds are filled side by side until the message shows which it is, so no two may share a view. */
function bindAll(kinds: readonly Kind[], views: readonly object[]): void {
  if (!Array.isArray(views))
    throw new UsageError('BAD_VIEW', `oneOf() decodes into an array of views, not ${show(views)}.`);
  for (let index = 0; index < kinds.length; index++)
    if (views.indexOf(views[index]) < index && views[index] !== undefined)
      throw new UsageError('BAD_VIEW', 'Each decoder of a oneOf() needs a view of its own.');
  for (let index = 0; index < kinds.length; index++)
    if (views[index] !== kinds[index].window.view) kinds[index].window.bind(views[index]);
}

/** Hot path, portable. Broken JSON outweighs another shape, and that a misfit. */
function walk(
  source: ByteWindow,
  kinds: readonly Kind[],
  bytes: Uint8Array,
  start: number,
  end: number,
): number {
  if (bytes !== source.bytes) source.bind(bytes);
  checkRange(bytes, start, end);
  const { data, origin } = source;
  const to = origin + end;
  const from = skipSpace(data, origin + start, to);
  fault.isTooDeep = false;
  const valueEnd = skipValue(data, from, to, 0);
  const stop = valueEnd < 0 ? ~valueEnd : skipSpace(data, valueEnd, to);
  if (valueEnd < 0 || stop < to) throw brokenJson(source, stop, to);
  for (let index = 0; index < kinds.length; index++) {
    const { window, walker } = kinds[index];
    walker.read(data, from, to, window.data, (window.view as Part).$word * WORD_BYTES);
    if (walker.outcome === Outcome.Filled) return index;
    if (walker.outcome === Outcome.Misfit) throw misfit(source, walker.culprit.node, walker.culpritAt, to);
  }
  return -1;
}
