/**
 * The portable decoder, which takes all of JSON and decides what every message means. Generated code hands it
 * whatever is out of the ordinary. Hot path.
 *
 * Invariants: it walks only text whose grammar has been checked. Of two members with one key, the later counts.
 */
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import { clearList, reset } from '../fields.ts';
import { Char, skipSpace, skipString, skipValue } from '../json/scan.ts';
import { content } from '../json/strings.ts';
import { type Node, Sort } from '../nodes.ts';
import { Outcome, readLeaf } from './leaves.ts';

/** Walks one place of a pattern, and keeps how it last fared. */
export class Walker {
  readonly node: Node;
  readonly children: readonly Walker[];
  outcome: Outcome = Outcome.Filled;
  /** After a misfit: the walker of the field that refused, and where the value starts. */
  culprit: Walker = this;
  culpritAt: number = 0;
  private isSeen: boolean = false;

  constructor(node: Node) {
    this.node = node;
    this.children = node.children.map((child) => new Walker(child));
  }

  /** Reads the value that starts at `from` into the record at `base`, and returns where the value ends. */
  read(data: DataView, from: number, end: number, record: DataView, base: number): number {
    const { node } = this;
    const first = data.getUint8(from);
    this.isSeen = true;
    this.outcome = Outcome.Filled;
    if (first === Char.OpenObject && node.sort === Sort.Object)
      return this.readObject(data, from, end, record, base);
    if (first === Char.OpenArray && node.sort === Sort.Tuple)
      return this.readTuple(data, from, end, record, base);
    if (first === Char.OpenArray && node.sort === Sort.List)
      return this.readList(data, from, end, record, base);
    const to = skipValue(data, from, end, 0);
    if (first === Char.N && node.isOptional) reset(node, record, base);
    else if (node.isLeaf || node.sort === Sort.Constant)
      this.outcome = readLeaf(node, data, from, to, record, base);
    else if (node.sort !== Sort.Any) this.outcome = Outcome.OtherShape;
    this.culprit = this;
    this.culpritAt = from;
    return to;
  }

  /** `read`, for generated code, which knows where the value ends. */
  judge(data: DataView, from: number, end: number, record: DataView, base: number): Outcome {
    this.read(data, from, end, record, base);
    return this.outcome;
  }

  private readObject(data: DataView, from: number, end: number, record: DataView, base: number): number {
    const { children } = this;
    const { spellings } = this.node;
    for (let index = 0; index < children.length; index++) children[index].isSeen = false;
    let at = skipSpace(data, from + 1, end);
    while (data.getUint8(at) !== Char.CloseObject) {
      const keyEnd = skipString(data, at + 1, end);
      content.open(data, at + 1, keyEnd - 1);
      let index = 0;
      while (index < children.length && !content.equals(spellings[index].bytes)) index++;
      at = skipSpace(data, skipSpace(data, keyEnd, end) + 1, end);
      at = this.readChild(index, data, at, end, record, base);
    }
    this.settle(record, base);
    return at + 1;
  }

  private readTuple(data: DataView, from: number, end: number, record: DataView, base: number): number {
    const { children } = this;
    for (let index = 0; index < children.length; index++) children[index].isSeen = false;
    let at = skipSpace(data, from + 1, end);
    for (let index = 0; data.getUint8(at) !== Char.CloseArray; index++)
      at = this.readChild(index, data, at, end, record, base);
    this.settle(record, base);
    return at + 1;
  }

  /** Reads the value at `at` as child `index`, or passes over it if there is none, and goes on to the next item. */
  private readChild(
    index: number,
    data: DataView,
    at: number,
    end: number,
    record: DataView,
    base: number,
  ): number {
    const { children } = this;
    const to =
      index < children.length
        ? children[index].read(data, at, end, record, base)
        : skipValue(data, at, end, 0);
    return nextItem(data, to, end);
  }

  private readList(data: DataView, from: number, end: number, record: DataView, base: number): number {
    const { byteOffset, byteLength, capacity } = this.node;
    const item = this.children[0];
    const head = base + byteOffset;
    clearList(record, head, capacity, byteLength);
    let at = skipSpace(data, from + 1, end);
    for (let size = 0; data.getUint8(at) !== Char.CloseArray; ) {
      if (size < capacity) record.setInt32(head, ++size, true);
      else this.note(Outcome.Misfit, this, at);
      // Items past the capacity land on the last, since one of them may yet show another shape.
      at = nextItem(data, item.read(data, at, end, record, head + WORD_BYTES + (size - 1) * byteLength), end);
      this.note(item.outcome, item.culprit, item.culpritAt);
    }
    return at + 1;
  }

  /** Sums up the places of an object or a tuple. */
  private settle(record: DataView, base: number): void {
    for (let index = 0; index < this.children.length; index++) {
      const child = this.children[index];
      if (child.isSeen) this.note(child.outcome, child.culprit, child.culpritAt);
      else if (child.node.isOptional || child.node.sort === Sort.Any) reset(child.node, record, base);
      else this.outcome = Outcome.OtherShape;
    }
  }

  private note(outcome: Outcome, culprit: Walker, at: number): void {
    if (outcome < this.outcome || (outcome === this.outcome && at >= this.culpritAt)) return;
    this.outcome = outcome;
    this.culprit = culprit;
    this.culpritAt = at;
  }
}

/** From the end of an item to the start of the next, or to the closing bracket. */
export function nextItem(data: DataView, from: number, end: number): number {
  const at = skipSpace(data, from, end);
  return data.getUint8(at) === Char.Comma ? skipSpace(data, at + 1, end) : at;
}
