/** Decoders: from the bytes of a message to the fields of a view. Defining one is cold. */
import { outOfLine } from '../../../core/codegen/out-of-line.ts';
import { show, UsageError } from '../../../core/errors.ts';
import type { Schema } from '../../../core/memory/fields.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { View } from '../../../core/memory/view.ts';
import type { SlabResource } from '../../../core/world/keys.ts';
import type { Pattern } from '../pattern.ts';
import { type CodecOptions, checkDistinct, type Plan, planOf, wantsCode } from '../plan.ts';
import { RecordWindow } from '../windows.ts';
import { compileAnyOrder, type Kind } from './compile.ts';
import { MASK_BITS } from './compile-values.ts';
import { MessageSorter } from './sorter.ts';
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
  const kinds = [kindOf(plan)];
  const [{ window }] = kinds;
  const isCompiled = wantsCode('decoder', options);
  const messages = new MessageSorter(kinds, isCompiled, isCompiled ? compileAnyOrder(kinds) : undefined);
  function decode(bytes: Uint8Array, start: number, end: number, view: object): boolean {
    if (view !== window.view) window.bind(view);
    return messages.read(bytes, start, end) === 0;
  }
  const decoder = { decode: isCompiled ? outOfLine(decode) : decode };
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
    decoders.length > MASK_BITS ||
    !decoders.every((decoder) => plans.has(decoder))
  )
    throw new UsageError(
      'BAD_PATTERN',
      `oneOf() takes an array of 1 to ${MASK_BITS} decoders, not ${show(decoders)}.`,
    );
  const each: Decoder[] = [...decoders];
  const kinds = each.map((decoder) => kindOf(plans.get(decoder) as Plan));
  const isCompiled = wantsCode('decoder', options);
  const anyOrder = isCompiled ? compileAnyOrder(kinds) : undefined;
  const messages = new MessageSorter(kinds, isCompiled, anyOrder);
  function decode(bytes: Uint8Array, start: number, end: number, views: readonly object[]): number {
    if (!areBound(kinds, views)) bindAll(kinds, views);
    return messages.read(bytes, start, end);
  }
  function decodeInTurn(bytes: Uint8Array, start: number, end: number, views: readonly object[]): number {
    bindAll(kinds, views);
    for (let index = 0; index < kinds.length; index++)
      if (each[index].decode(bytes, start, end, views[index] as never)) return index;
    return -1;
  }
  const best = anyOrder ? outOfLine(decode) : isCompiled ? decodeInTurn : decode;
  return Object.freeze({ decode: best }) as OneOf<Schemas>;
}

function kindOf({ struct, root }: Plan): Kind {
  return { window: new RecordWindow(struct.layout), walker: new Walker(root) };
}

/** Hot path. */
function areBound(kinds: readonly Kind[], views: readonly object[]): boolean {
  if (!views) return false;
  for (let index = 0; index < kinds.length; index++)
    if (views[index] !== kinds[index].window.view) return false;
  return true;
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
