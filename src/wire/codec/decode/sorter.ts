/**
 * Takes a message to the fastest reader that can decide it: that of a form which has come before, then the one for any
 * order, then the walker. Hot path, but for learning a form.
 *
 * Invariant: all give the same result, so what has been learnt changes only the speed.
 */
import type { Part } from '../../../core/memory/fields.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import { fault, skipSpace, skipValue } from '../json/scan.ts';
import { ByteWindow, checkRange } from '../windows.ts';
import { type Kind, type Reader, UNDECIDED } from './compile.ts';
import { compileForm } from './compile-form.ts';
import { Outcome } from './leaves.ts';
import { brokenJson, misfit } from './refusals.ts';

/** A form is learnt from the first stranger, the second, the fourth and so on, which favours those that are frequent. */
const LAST_LESSON = 2048;
/** After so many strangers in a row, the forms are tried on only one message in so many. */
const PATIENCE = 8;
/** No further form is tried once those that did not fit have read so much. */
const MAX_WASTED_BYTES = 512;

/** The readers of some kinds, whose views are bound. A stranger is a message that fits none of its forms. */
export class MessageSorter {
  private readonly source: ByteWindow = new ByteWindow();
  private readonly kinds: readonly Kind[];
  private readonly anyOrder: Reader | undefined;
  /** The latest to fit comes first. */
  private readonly forms: Reader[] = [];
  private strangers: number;
  private strangersInARow: number = 0;

  constructor(kinds: readonly Kind[], learns: boolean, anyOrder: Reader | undefined) {
    this.kinds = kinds;
    this.anyOrder = anyOrder;
    this.strangers = learns ? 0 : LAST_LESSON;
  }

  /** Returns the index of the first kind whose shape the message has, and has filled its view; or -1. */
  read(bytes: Uint8Array, start: number, end: number): number {
    const { source, forms } = this;
    if (bytes !== source.bytes) source.bind(bytes);
    checkRange(bytes, start, end);
    const { data, origin } = source;
    const from = (origin + start) | 0;
    const to = (origin + end) | 0;
    if (this.strangersInARow >= PATIENCE) return this.readUntried(data, from, to);
    for (let index = 0, wasted = 0; index < forms.length; index++) {
      if (wasted > MAX_WASTED_BYTES) return this.readUntried(data, from, to);
      const form = forms[index];
      const kind = form(data, from, to);
      if (kind <= UNDECIDED) {
        wasted += UNDECIDED - kind;
        continue;
      }
      for (let later = index; later > 0; later--) forms[later] = forms[later - 1];
      if (index > 0) forms[0] = form;
      this.strangersInARow = 0;
      return kind;
    }
    return this.readStranger(data, from, to);
  }

  private readUntried(data: DataView, from: number, to: number): number {
    if (++this.strangersInARow === 2 * PATIENCE - 1) this.strangersInARow = PATIENCE - 1;
    return this.readAnyForm(data, from, to);
  }

  private readStranger(data: DataView, from: number, to: number): number {
    this.strangersInARow++;
    const kind = this.readAnyForm(data, from, to);
    if (this.strangers === LAST_LESSON) return kind;
    const count = ++this.strangers;
    if ((count & (count - 1)) !== 0) return kind;
    const form = compileForm(this.kinds, kind, data, from, to);
    // A list whose items differ in form does not fit its own lesson, which has then left the view half filled.
    if (form?.(data, from, to) !== kind) return this.readAnyForm(data, from, to);
    this.forms.unshift(form);
    this.strangersInARow = 0;
    return kind;
  }

  private readAnyForm(data: DataView, from: number, to: number): number {
    const kind = this.anyOrder?.(data, from, to) ?? UNDECIDED;
    return kind <= UNDECIDED ? this.walk(data, skipSpace(data, from, to), to) : kind;
  }

  /** Broken JSON outweighs another shape, and that a misfit. */
  private walk(data: DataView, from: number, to: number): number {
    const { source, kinds } = this;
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
}
