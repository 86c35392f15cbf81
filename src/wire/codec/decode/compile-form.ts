/**
 * Generates the reader for messages of the same form as a sample: the same bytes but for their values and the lengths
 * of their lists. It is straight-line code that compares what lies between values four bytes at a time. Cold path.
 *
 * Invariants: the sample's bytes reach the code as integers only. A message that fits is of the sample's kind, because
 * the form holds a reason against each kind before that one: a member that is missing, or a constant that differs.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Char, isDigit, peek, skipDigits, skipSpace, skipString, skipValue } from '../json/scan.ts';
import { content } from '../json/strings.ts';
import { emitMatch } from '../literals.ts';
import { Sort } from '../nodes.ts';
import { type Kind, linkReader, placesOf, type Reader } from './compile.ts';
import { emitLeaves, maskOf, type Place } from './compile-leaves.ts';
import { type Habit, NO_HABIT, ScanLinker } from './compile-scans.ts';
import { shapeOf } from './compile-shapes.ts';
import { ValueEmitter } from './compile-values.ts';
import { Outcome } from './leaves.ts';
import { nextItem } from './walk.ts';

/** What a form may hold, in fixed bytes. A larger one would take long to learn, and V8 long to optimise. */
const enum Room {
  Whole = 2048,
  Slot = 24,
}

/** The sample is sound JSON of this `kind`, or of none if that is -1. There is no reader if its form does not show that. */
export function compileForm(
  kinds: readonly Kind[],
  kind: number,
  data: DataView,
  from: number,
  to: number,
): Reader | undefined {
  const places = placesOf(kind < 0 ? kinds : kinds.slice(0, kind + 1));
  const own = places.filter((place) => place.kind === kind);
  const linker = new ScanLinker(true);
  const form = new FormEmitter(linker, kind, maskOf(places) & ~maskOf(own), data, from, to);
  const steps = form.value(places, skipSpace(data, from, to), 0);
  const ending = form.ending();
  // The ending comes first, since forms may differ only there, and since it stops every loop over digits.
  const body = js`
    const close = (end - ${ending.length}) | 0, last = (end - 4) | 0;
    if (!(close >= at && ${emitMatch(js`data`, js`close`, ending)})) break quick;
    ${steps}
    if (at === close && alive === ${maskOf(own)} && misfits === 0) kind = ${kind};`;
  return form.isSound && ending.length > 0 ? linkReader(linker, kinds, own, body) : undefined;
}

/** Goes through the sample from front to back. A step that gives no code leaves its bytes to the next `fixedUpTo`. */
class FormEmitter {
  private readonly linker: ScanLinker;
  private readonly values: ValueEmitter;
  private readonly kind: number;
  private readonly data: DataView;
  private readonly end: number;
  /** The bits of the earlier kinds against which there is no reason yet. */
  private rivals: number;
  /** How far the code so far reads the sample. */
  private covered: number;
  private room: number = Room.Whole;
  private hasRepeatedKey: boolean = false;

  constructor(linker: ScanLinker, kind: number, rivals: number, data: DataView, from: number, to: number) {
    this.linker = linker;
    this.values = new ValueEmitter(linker);
    this.kind = kind;
    this.rivals = rivals;
    this.data = data;
    this.covered = from;
    this.end = to;
  }

  get isSound(): boolean {
    return this.rivals === 0 && this.room >= 0 && !this.hasRepeatedKey;
  }

  /** The value that starts at `from`, which `depth` containers hold. */
  value(all: readonly Place[], from: number, depth: number): Code {
    const places = all.filter(({ kind }) => kind === this.kind || this.rivals & (1 << kind));
    const ofSort = (sort: Sort): Place[] => places.filter(({ walker }) => walker.node.sort === sort);
    const own = places.filter(({ kind, walker }) => kind === this.kind && walker.node.sort !== Sort.Any);
    const first = this.data.getUint8(from);
    const sort = own[0]?.walker.node.sort;
    if (first === Char.OpenArray && sort === Sort.List) return this.list(own[0], from, depth + 1);
    if ((first | Char.LowerCase) !== Char.OpenObject)
      return this.scalar(own, ofSort(Sort.Constant), from, depth);
    const parents = ofSort(first === Char.OpenObject ? Sort.Object : Sort.Tuple);
    return parents.length > 0 ? this.items(parents, from, depth + 1) : this.slot(own, from, depth);
  }

  /** Compares the bytes that no code has read yet, and so many `ahead` of those. */
  private fixedUpTo(to: number, ahead: number = 0): Code {
    const length = to - this.covered;
    const match = this.match(this.covered, to + ahead, ahead > 0);
    this.covered = to;
    return length + ahead === 0 ? js`` : js`if (!(${match})) break quick; at = (at + ${length}) | 0;`;
  }

  /** The bytes after the last value that is read. */
  ending(): Uint8Array {
    return this.take(this.covered, this.end);
  }

  /** Whether these bytes of the sample stand at `at`. Unless they may be the last, another must follow. */
  private match(from: number, to: number, mayBeLast: boolean = false): Code {
    return js`at < end - ${to - from - (mayBeLast ? 1 : 0)} && ${emitMatch(js`data`, js`at`, this.take(from, to))}`;
  }

  /** A copy of some bytes of the sample, or none once the room is used up. */
  private take(from: number, to: number): Uint8Array {
    const { buffer, byteOffset } = this.data;
    this.room -= to - from;
    return new Uint8Array(buffer, byteOffset + from, this.room < 0 ? 0 : to - from).slice();
  }

  /** A value that may be another in each message. */
  private slot(own: readonly Place[], from: number, depth: number): Code {
    const habit = this.habitOf(from);
    const fixed = this.fixedUpTo(from, habit.isString ? 1 : 0);
    this.covered = this.endOf(from);
    this.room -= Room.Slot;
    if (habit.isString && this.isKnownName(own, from))
      return js`${fixed} { const from = at; ${emitLeaves(this.linker, own, js`break quick;`)} }`;
    return js`${fixed} ${this.values.value(own, depth, habit)}`;
  }

  /** Only a string or a number shows one. */
  private habitOf(from: number): Habit {
    const { data, end } = this;
    const isString = data.getUint8(from) === Char.Quote;
    if (!isString && !isDigit(data.getUint8(from))) return NO_HABIT;
    const wordsAt = (at: number): number => Math.min(Math.max(0, skipDigits(data, at, end) - at) >> 2, 3);
    const lead = isString ? from + 1 : from;
    const point = Math.max(lead, skipDigits(data, lead, end));
    const hasFraction = peek(data, point, end) === Char.Dot;
    const shape = shapeOf(data, lead, end, isString);
    return {
      isString,
      wholeWords: wordsAt(lead),
      fractionWords: hasFraction ? wordsAt(point + 1) : 1,
      shape,
    };
  }

  /** Any other name is then likely to be that of another kind, which is soonest found by another form. */
  private isKnownName([place]: readonly Place[], from: number): boolean {
    content.open(this.data, from + 1, this.endOf(from) - 1);
    const node = place?.walker.node;
    return node?.sort === Sort.Named && node.spellings.some(({ bytes }) => content.equals(bytes));
  }

  /** It is fixed if it is the kind's own constant, or shows that a rival's is not met. */
  private scalar(own: readonly Place[], constants: readonly Place[], from: number, depth: number): Code {
    const { data, end, rivals } = this;
    for (const { kind, walker } of constants)
      if (walker.judge(data, from, end, data, 0) === Outcome.OtherShape) this.rivals &= ~(1 << kind);
    const isRead = own[0]?.walker.node.isLeaf || own[0]?.walker.node.isOptional;
    const isConstant = own[0]?.walker.node.sort === Sort.Constant;
    if (isConstant || (this.rivals !== rivals && !isRead)) return js``;
    if (this.rivals === rivals) return this.slot(own, from, depth);
    // The byte after a number shows that it is no longer.
    const check = this.fixedUpTo(from, this.endOf(from) + 1 - from);
    return js`${check} ${this.slot(own, from, depth)}`;
  }

  /** The members of an object, or the places of a tuple. */
  private items(parents: readonly Place[], from: number, depth: number): Code {
    const { data, end } = this;
    const isObject = data.getUint8(from) === Char.OpenObject;
    const unseen = new Set(parents.flatMap(({ walker }) => walker.children));
    const steps: Code[] = [];
    let at = skipSpace(data, from + 1, end);
    for (
      let index = 0;
      (data.getUint8(at) | Char.LowerCase) !== Char.CloseObject && this.room >= 0;
      index++
    ) {
      const keyEnd = isObject ? skipString(data, at + 1, end) : at;
      if (isObject) content.open(data, at + 1, keyEnd - 1);
      const members = parents.flatMap((parent) => {
        const { children, node } = parent.walker;
        const walker =
          children[isObject ? node.spellings.findIndex(({ bytes }) => content.equals(bytes)) : index];
        return walker ? [{ ...parent, walker }] : [];
      });
      // Of two members with one key the later counts, which would undo a reason.
      for (const { walker } of members) if (!unseen.delete(walker)) this.hasRepeatedKey = true;
      if (isObject) at = skipSpace(data, skipSpace(data, keyEnd, end) + 1, end);
      steps.push(this.value(members, at, depth));
      at = nextItem(data, this.endOf(at), end);
    }
    for (const parent of parents) {
      const missing = parent.walker.children.filter((walker) => unseen.has(walker));
      if (parent.kind === this.kind)
        steps.push(...this.values.missing(missing.map((walker) => ({ ...parent, walker }))));
      else if (missing.some(({ node }) => !node.isOptional && node.sort !== Sort.Any))
        this.rivals &= ~(1 << parent.kind);
    }
    return js`${steps}`;
  }

  /** Any number of items in the form of the first. */
  private list(place: Place, from: number, depth: number): Code {
    const { data, end } = this;
    const first = skipSpace(data, from + 1, end);
    const opening = this.fixedUpTo(first);
    const loop = this.values.list(place, depth, (item) => {
      if (data.getUint8(first) === Char.CloseArray) return js`break quick;`;
      const itemEnd = this.endOf(first);
      const steps = js`${this.value([item], first, depth)} ${this.fixedUpTo(itemEnd)}`;
      const second = nextItem(data, itemEnd, end);
      for (let at = second; data.getUint8(at) !== Char.CloseArray; at = nextItem(data, this.covered, end))
        this.covered = this.endOf(at);
      const [hasMore, gap] =
        this.covered === itemEnd
          ? [js`at < end - 1 && data.getUint8(at) === ${Char.Comma}`, 1]
          : [this.match(itemEnd, second), second - itemEnd];
      return js`${steps} if (!(${hasMore})) break; at = (at + ${gap}) | 0;`;
    });
    return js`${opening} { ${loop} }`;
  }

  private endOf(from: number): number {
    return skipValue(this.data, from, this.end, 0);
  }
}
