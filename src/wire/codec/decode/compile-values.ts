/**
 * Generated code for one value of a message, held against the places of several kinds at once. Cold path.
 *
 * Bit k of `alive` says that the message may still be of kind k, and of `misfits`, that a value did not fit it.
 * Invariants: the code leaves a rare value to the walker, and breaks out of `quick` where it cannot go on. The last
 * byte is no part of a number, and until that has been passed, `at` is below `end`.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import { clearList, reset } from '../fields.ts';
import { Char, skipBare, skipValue } from '../json/scan.ts';
import { emitMatch, emitStore } from '../literals.ts';
import { Sort } from '../nodes.ts';
import { emitLeaves, leafGroupOf, maskOf, type Place, recordOf } from './compile-leaves.ts';
import { type Habit, NO_HABIT, type ScanLinker } from './compile-scans.ts';
import { Outcome } from './leaves.ts';

/** The bits of a small integer. */
export const MASK_BITS = 30;

/** Each method gives statements that move `at` past one value, which `depth` containers hold. */
export class ValueEmitter {
  private readonly linker: ScanLinker;

  constructor(linker: ScanLinker) {
    this.linker = linker;
  }

  /** Places that read a value alike read it together. Groups that do not, and are both alive, each start at `from`. */
  value(places: readonly Place[], depth: number, habit: Habit = NO_HABIT): Code {
    const groups = new Map<unknown, Place[]>();
    for (const place of places) {
      const { node } = place.walker;
      const key = node.sort === Sort.Object || node.sort === Sort.Tuple ? node.sort : leafGroupOf(node);
      if (node.sort !== Sort.Any) groups.set(key, [...(groups.get(key) ?? []), place]);
    }
    return js`{
      const from = at, first = ${habit.isString ? Char.Quote : js`data.getUint8(at)`};
      ${[...groups.values()].map((group) => js`if (alive & ${maskOf(group)}) { ${this.group(group, depth, habit)} }`)}
      if (at === from) { ${places.length === 0 ? this.skipUnnamed(depth, habit) : this.skip(depth)} }
      ${depth > 0 ? js`if (at >= end) break quick;` : js``}
    }`;
  }

  private skip(depth: number): Code {
    return js`if (first <= ${Char.Space} || (at = ${this.linker.constant(skipValue)}(data, from, end, ${depth})) < 0) break quick;`;
  }

  /** The same, for where it happens in every message. */
  private skipUnnamed(depth: number, habit: Habit): Code {
    if (habit !== NO_HABIT && !habit.isString)
      return js`${this.linker.plainNumber(js`at = to;`, habit)} if (at === from) { ${this.skip(depth)} }`;
    return js`
      if (first === ${Char.Quote}) {
        let to = (from + 1) | 0;
        ${this.linker.skipPlain()}
        if (to < end && data.getUint8(to) === ${Char.Quote}) at = (to + 1) | 0;
      } else if ((first | ${Char.LowerCase}) !== ${Char.OpenObject}) at = ${this.linker.constant(skipBare)}(data, from, end, first);
      if (at <= from) { ${this.skip(depth)} }`;
  }

  private group(places: readonly Place[], depth: number, habit: Habit): Code {
    const { sort } = places[0].walker.node;
    const walk = js`${this.skip(depth)} ${places.map((place) => this.walk(place))}`;
    if (sort !== Sort.Object && sort !== Sort.Tuple && sort !== Sort.List)
      return emitLeaves(this.linker, places, walk, habit);
    const inside =
      sort === Sort.Object
        ? this.object(places, depth + 1)
        : sort === Sort.Tuple
          ? this.tuple(places, depth + 1)
          : this.list(
              places[0],
              depth + 1,
              (item) => js`${this.value([item], depth + 1)} ${this.next(Char.CloseArray, js`break;`)}`,
            );
    return js`
      if (first === ${sort === Sort.Object ? Char.OpenObject : Char.OpenArray}) { at = (from + 1) | 0; ${inside} at = (at + 1) | 0; }
      else if (first === ${Char.N}) { ${walk} }
      else alive &= ${~maskOf(places)};`;
  }

  private walk(place: Place): Code {
    const walker = this.linker.constant(place.walker);
    const bit = maskOf([place]);
    return js`if (alive & ${bit}) {
      const outcome = ${walker}.judge(data, from, end, ${recordOf(place)}, ${place.base});
      if (outcome === ${Outcome.OtherShape}) alive &= ${~bit}; else if (outcome) misfits |= ${bit};
    }`;
  }

  /** Keys are told apart by their first four bytes, so their order costs nothing. Ends on the closing brace. */
  private object(places: readonly Place[], depth: number): Code {
    const byKey = new Map<string, { spelling: Uint8Array; members: Place[] }>();
    for (const place of places) {
      for (const [index, { json }] of place.walker.node.spellings.entries()) {
        const known = byKey.get(json.join()) ?? {
          spelling: Uint8Array.from([...json, Char.Colon]),
          members: [],
        };
        known.members.push({ ...place, walker: place.walker.children[index] });
        byKey.set(json.join(), known);
      }
    }
    const keys = [...byKey.values()].map((key, index) => ({
      ...key,
      seen: js`seen${Math.floor(index / MASK_BITS)}`,
      bit: 1 << (index % MASK_BITS),
    }));
    return js`
      ${keys.filter(({ bit }) => bit === 1).map(({ seen }) => js`let ${seen} = 0;`)}
      if (data.getUint8(at) !== ${Char.CloseObject}) for (;;) {
        if (at >= last) break quick;
        const word = data.getInt32(at, true);
        ${keys.map(
          ({ spelling, members, seen, bit }) => js`
          if (${spelling.length > 4 ? js`at < end - ${spelling.length} && ` : js``}${emitMatch(js`data`, js`at`, spelling, js`word`)}) {
            if (${seen} & ${bit}) break quick;
            ${seen} |= ${bit};
            at = (at + ${spelling.length}) | 0;
            ${this.value(members, depth)}
          } else`,
        )} {
          if ((word & 255) !== ${Char.Quote}) break quick;
          let to = (at + 1) | 0;
          ${this.linker.skipPlain()}
          if (to >= end - 2 || data.getUint16(to) !== ${(Char.Quote << 8) | Char.Colon}) break quick;
          at = (to + 2) | 0;
          ${this.value([], depth)}
        }
        ${this.next(Char.CloseObject, js`break;`)}
      }
      ${keys.map(({ members, seen, bit }) => js`if ((${seen} & ${bit}) === 0) { ${this.missing(members)} }`)}`;
  }

  /** Ends on the closing bracket. */
  private tuple(places: readonly Place[], depth: number): Code {
    const length = Math.max(...places.map(({ walker }) => walker.children.length));
    const columns = Array.from({ length }, (_, index) =>
      places.flatMap((place) =>
        index < place.walker.children.length ? [{ ...place, walker: place.walker.children[index] }] : [],
      ),
    );
    const leave = js`break tuple${depth};`;
    return js`
      let count = 0;
      tuple${depth}: if (data.getUint8(at) !== ${Char.CloseArray}) {
        ${columns.map((column, index) => js`${this.value(column, depth)} count = ${index + 1}; ${this.next(Char.CloseArray, leave)}`)}
        for (;;) { ${this.value([], depth)} ${this.next(Char.CloseArray, leave)} }
      }
      if (count < ${length}) { ${columns.map((column, index) => js`if (count <= ${index}) { ${this.missing(column)} }`)} }`;
  }

  /**
   * Ends on the closing bracket. The size is kept true at every step, so that the next call clears all. `emitItem`
   * reads an item and what follows it, and breaks after the last.
   */
  list(place: Place, depth: number, emitItem: (item: Place) => Code): Code {
    const { byteOffset, byteLength, capacity } = place.walker.node;
    const item = { ...place, walker: place.walker.children[0], base: js`item${depth}` };
    return js`
      const head = (${place.base} + ${byteOffset}) | 0;
      ${this.linker.constant(clearList)}(${recordOf(place)}, head, ${capacity}, ${byteLength});
      if (data.getUint8(at) !== ${Char.CloseArray})
        for (let size = 1, ${item.base} = (head + ${WORD_BYTES}) | 0; ; size = (size + 1) | 0, ${item.base} = (${item.base} + ${byteLength}) | 0) {
          if (size > ${capacity}) break quick;
          ${recordOf(place)}.setInt32(head, size, true);
          ${emitItem(item)}
        }`;
  }

  /** After an item: passes a comma, or does `leave` on the closing bracket. */
  private next(closer: Char, leave: Code): Code {
    return js`{
      const mark = data.getUint8(at);
      if (mark !== ${Char.Comma}) { if (mark !== ${closer}) break quick; ${leave} }
      at = (at + 1) | 0;
    }`;
  }

  /** For places that the message lacks. */
  missing(places: readonly Place[]): Code[] {
    return places.map((place) => {
      const { node } = place.walker;
      if (node.sort === Sort.Any) return js``;
      if (!node.isOptional) return js`alive &= ${~maskOf([place])};`;
      if (node.sort === Sort.Constant) return js``;
      const fill =
        node.isLeaf && node.byteLength <= 4 * WORD_BYTES
          ? emitStore(recordOf(place), js`${place.base} + ${node.byteOffset}`, node.fallback)
          : js`${this.linker.constant(reset)}(${this.linker.constant(node)}, ${recordOf(place)}, ${place.base});`;
      return js`if (alive & ${maskOf([place])}) { ${fill} }`;
    });
  }
}
