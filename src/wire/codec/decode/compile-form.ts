/**
 * Generates the reader for messages of the same form as a sample: the same bytes but for their values and the lengths
 * of their lists. It is straight-line code that compares what lies between values four bytes at a time. Cold path.
 *
 * Invariants: the sample's bytes reach the code as integers only. A message that fits is of the sample's kind, because
 * the form holds a reason against each kind before that one: a member that is missing, or a constant that differs.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Char, isDigit, skipSpace, skipString, skipValue } from '../json/scan.ts';
import { content } from '../json/strings.ts';
import { emitMatch } from '../literals.ts';
import { Sort } from '../nodes.ts';
import { type Kind, linkReader, placesOf, type Reader } from './compile.ts';
import { emitLeaves, maskOf, type Place } from './compile-leaves.ts';
import { ScanLinker } from './compile-scans.ts';
import { ValueEmitter } from './compile-values.ts';
import { Outcome } from './leaves.ts';
import { nextItem } from './walk.ts';

/** A sample with more bytes outside its values is no form that will come again. */
const MAX_FIXED_BYTES = 2048;

/** The sample is sound JSON of this `kind`, or of none if that is -1. There is no reader if its form does not show that. */
export function compileForm(
  kinds: readonly Kind[],
  kind: number,
  data: DataView,
  from: number,
  to: number,
): Reader | undefined {
  const start = skipSpace(data, from, to);
  if ((data.getUint8(start) | Char.LowerCase) !== Char.OpenObject) return undefined;
  const places = placesOf(kind < 0 ? kinds : kinds.slice(0, kind + 1));
  const own = places.filter((place) => place.kind === kind);
  const linker = new ScanLinker(true);
  const form = new FormEmitter(linker, kind, maskOf(places) & ~maskOf(own), data, from, to);
  const steps = form.value(places, start, 0);
  const body = js`
    if (data.getUint8(end - 1) !== ${data.getUint8(to - 1)}) break quick;
    const last = (end - 4) | 0;
    ${steps}
    ${form.fixedUpTo(to)}
    if (at === end && alive === ${maskOf(own)} && misfits === 0) return ${kind};`;
  return form.isSound ? linkReader(linker, kinds, own, body) : undefined;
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
  private room: number = MAX_FIXED_BYTES;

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
    return this.rivals === 0 && this.room >= 0;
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
  fixedUpTo(to: number, ahead: number = 0): Code {
    const length = to - this.covered;
    const match = this.match(this.covered, to + ahead);
    this.covered = to;
    return length + ahead === 0 ? js`` : js`if (!(${match})) break quick; at = (at + ${length}) | 0;`;
  }

  /** Whether these bytes of the sample stand at `at`, and end the message only if they end the sample. */
  private match(from: number, to: number): Code {
    const { buffer, byteOffset } = this.data;
    this.room -= to - from;
    if (this.room < 0) return js`false`;
    const bytes = new Uint8Array(buffer, byteOffset + from, to - from).slice();
    const fits = to === this.end ? js`at === end - ${to - from}` : js`at < end - ${to - from}`;
    return js`${fits} && ${emitMatch(js`data`, js`at`, bytes)}`;
  }

  /** A value that may be another in each message. */
  private slot(own: readonly Place[], from: number, depth: number): Code {
    const isString = this.data.getUint8(from) === Char.Quote;
    const fixed = this.fixedUpTo(from, isString ? 1 : 0);
    this.covered = this.endOf(from);
    if (isString && this.isKnownName(own, from))
      return js`${fixed} { const from = at; ${emitLeaves(this.linker, own, js`break quick;`)} }`;
    const read = this.values.value(own, depth, isString);
    if (own.length > 0 || !isDigit(this.data.getUint8(from))) return js`${fixed} ${read}`;
    const number = this.linker.plainNumber(js`at = to;`);
    return js`${fixed} { const from = at, first = data.getUint8(at); ${number} if (at === from) ${read} }`;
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
      for (const { walker } of members) if (!unseen.delete(walker)) this.room = -1;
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
