/**
 * Generated code for the usual spellings of scalars. Cold path.
 *
 * The value starts at `from` with the byte `first`. Code that has read it sets `at`.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { largestOf, leastOf, storeText } from '../fields.ts';
import { Char } from '../json/scan.ts';
import { Half } from '../json/wide.ts';
import { emitMatch, emitStore } from '../literals.ts';
import { bytesOf, type Node, Sort } from '../nodes.ts';
import type { Habit, ScanLinker } from './compile-scans.ts';
import type { Walker } from './walk.ts';

/** A place in the pattern of one kind, with the variable that holds where its record or list item starts. */
export interface Place {
  readonly kind: number;
  readonly walker: Walker;
  readonly base: Code;
}

/** The bits of the kinds that the places belong to. */
export function maskOf(places: readonly Place[]): number {
  return places.reduce((mask, { kind }) => mask | (1 << kind), 0);
}

/** The variable that holds the DataView of a place's record. */
export function recordOf({ kind }: Place): Code {
  return js`record${kind}`;
}

function fieldOf({ base, walker }: Place): Code {
  return js`((${base} + ${walker.node.byteOffset}) | 0)`;
}

/** Nodes with the same answer can read a value together. */
export function leafGroupOf(node: Node): unknown {
  if (node.sort === Sort.Float || node.sort === Sort.Integer) return Sort.Float;
  if (node.sort === Sort.Constant) return typeof node.constant === 'string' ? Sort.Constant : node;
  return node.sort === Sort.Text ? Sort.Text : node;
}

/** Statements for one group, which do `walk` for what they do not know. */
export function emitLeaves(linker: ScanLinker, places: readonly Place[], walk: Code, habit?: Habit): Code {
  const [place] = places;
  const { node } = place.walker;
  const store = (bytes: Uint8Array): Code[] => emitStore(recordOf(place), fieldOf(place), bytes);
  switch (node.sort) {
    case Sort.Float:
    case Sort.Integer:
      return emitNumbers(linker, places, walk, habit);
    case Sort.Text:
      return emitTexts(linker, places, walk);
    case Sort.Bool:
      return js`${[false, true].map((value) => emitCase(bytesOf(String(value)), store(Uint8Array.of(Number(value)))))} { ${walk} }`;
    case Sort.Named:
      return js`${node.spellings.map(({ json }, index) => emitCase(json, store(node.values[index])))} { ${walk} }`;
    default:
      return typeof node.constant === 'string' ? emitConstants(linker, places, walk) : walk;
  }
}

/** A branch for a value spelt as `json`, which ends in `else`. */
function emitCase(json: Uint8Array, action: Code | Code[]): Code {
  return js`if (from < end - ${json.length} && ${emitMatch(js`data`, js`from`, json)}) { ${action} at = (from + ${json.length}) | 0; } else`;
}

/** A string of plain ASCII has one spelling, so `action` can judge it by its bytes, of which there are `length`. */
function emitPlainString(linker: ScanLinker, fits: Code, action: Code | Code[], walk: Code): Code {
  return js`{
    let to = first === ${Char.Quote} ? (from + 1) | 0 : end;
    ${linker.skipPlain()}
    const length = (to - from - 1) | 0;
    if (to < end && data.getUint8(to) === ${Char.Quote} && ${fits}) { ${action} at = (to + 1) | 0; } else { ${walk} }
  }`;
}

function emitConstants(linker: ScanLinker, places: readonly Place[], walk: Code): Code {
  const constantOf = ({ walker }: Place): unknown => walker.node.constant;
  const distinct = places.filter(
    (place, index) => places.findIndex((other) => constantOf(other) === constantOf(place)) === index,
  );
  const cases = distinct.map((place) => {
    const others = places.filter((other) => constantOf(other) !== constantOf(place));
    return emitCase(place.walker.node.spellings[0].json, js`alive &= ${~maskOf(others)};`);
  });
  return js`${cases} ${emitPlainString(linker, js`true`, js`alive &= ${~maskOf(places)};`, walk)}`;
}

function emitTexts(linker: ScanLinker, places: readonly Place[], walk: Code): Code {
  const room = Math.min(...places.map(({ walker }) => walker.node.capacity));
  const stores = places.map(
    (place) => js`if (alive & ${maskOf([place])})
      ${linker.constant(storeText)}(${recordOf(place)}, ${fieldOf(place)}, ${place.walker.node.capacity}, data, (from + 1) | 0, length);`,
  );
  return emitPlainString(linker, js`length <= ${room}`, stores, walk);
}

function emitNumbers(linker: ScanLinker, places: readonly Place[], walk: Code, habit?: Habit): Code {
  const stores = places.map((place) => js`if (alive & ${maskOf([place])}) { ${emitNumber(place)} }`);
  return js`
    let isRare = true;
    ${linker.plainNumber(js`isRare = false; ${stores} at = to;`, habit)}
    if (isRare) { if ((first | ${Char.LowerCase}) === ${Char.OpenObject}) alive &= ${~maskOf(places)}; else { ${walk} } }`;
}

/** Stores `digits / divisor`. */
function emitNumber(place: Place): Code {
  const { node } = place.walker;
  const [record, field] = [recordOf(place), fieldOf(place)];
  if (node.sort === Sort.Float)
    return js`${record}.setFloat${8 * node.byteLength}(${field}, digits / divisor, true);`;
  let store = js`${record}.setInt${8 * node.byteLength}(${field}, value | 0, true);`;
  // Adding 0 turns -0 into 0.
  if (node.kind === 'f64') store = js`${record}.setFloat64(${field}, value + 0, true);`;
  else if (node.byteLength === 8)
    store = js`${record}.setInt32(${field}, value | 0, true); ${record}.setInt32(${field} + 4, Math.floor(value / ${Half.Range}) | 0, true);`;
  // One power of ten divides the other exactly, and a safe integer that is no multiple never divides to a whole.
  const scale = js`1e${node.decimals}`;
  return js`
    const value = divisor === ${scale} ? digits : divisor < ${scale} ? digits * (${scale} / divisor) : digits / (divisor / ${scale});
    if (Math.floor(value) !== value) misfits |= ${maskOf([place])};
    else if (value >= ${leastOf(node)} && value <= ${largestOf(node)}) { ${store} }
    else isRare = true;`;
}
