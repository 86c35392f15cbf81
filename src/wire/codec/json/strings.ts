/** The content of JSON strings, read and written. Hot path. */
import { writeCodePoint } from '../../../core/memory/text.ts';
import { Char, ESCAPE_LETTERS, ESCAPED, hexAt, skipPlain, unescaped } from './scan.ts';

/** What a string holds, without its escapes. It lasts until the next `open`. */
class Content {
  private spare: Uint8Array = new Uint8Array(256);
  private spareData: DataView = new DataView(this.spare.buffer);
  data: DataView = this.spareData;
  from: number = 0;
  to: number = 0;

  /** Takes what lies between the quotes of a string that has been checked, or any other scalar whole. */
  open(data: DataView, from: number, to: number): void {
    let at = skipPlain(data, from, to);
    while (at < to && data.getUint8(at) !== Char.Backslash) at++;
    this.data = data;
    this.from = from;
    this.to = to;
    if (at < to) this.unescape(data, from, to);
  }

  equals(bytes: Uint8Array): boolean {
    const { data, from } = this;
    if (bytes.length !== this.to - from) return false;
    for (let index = 0; index < bytes.length; index++)
      if (data.getUint8(from + index) !== bytes[index]) return false;
    return true;
  }

  /** A lone surrogate becomes three bytes that `isUtf8` refuses. */
  private unescape(data: DataView, from: number, to: number): void {
    if (this.spare.length < to - from) {
      this.spare = new Uint8Array(2 * (to - from));
      this.spareData = new DataView(this.spare.buffer);
    }
    const { spare } = this;
    let length = 0;
    for (let at = from; at < to; ) {
      const byte = data.getUint8(at++);
      if (byte !== Char.Backslash) spare[length++] = byte;
      else if (data.getUint8(at++) !== Char.U) spare[length++] = unescaped(data.getUint8(at - 1));
      else {
        let point = hexAt(data, at);
        at += 4;
        const isPair =
          point >> 10 === 0xd800 >> 10 &&
          at + 6 <= to &&
          data.getUint16(at) === ((Char.Backslash << 8) | Char.U);
        if (isPair && hexAt(data, at + 2) >> 10 === 0xdc00 >> 10) {
          point = 0x10000 + ((point & 0x3ff) << 10) + (hexAt(data, at + 2) & 0x3ff);
          at += 6;
        }
        length = writeCodePoint(spare, length, point);
      }
    }
    this.data = this.spareData;
    this.from = 0;
    this.to = length;
  }
}

/** Nothing here calls out, so one serves every decoder. */
export const content: Content = /* @__PURE__ */ new Content();

/** Whether the bytes are well-formed UTF-8, by table 3-7 of the Unicode standard. */
export function isUtf8(data: DataView, from: number, to: number): boolean {
  for (let at = from; at < to; ) {
    const lead = data.getUint8(at++);
    if (lead < 0x80) continue;
    const last = at + (lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3);
    if (lead < 0xc2 || lead > 0xf4 || last > to) return false;
    const second = data.getUint8(at);
    if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return false;
    if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return false;
    for (; at < last; at++) if (data.getUint8(at) >> 6 !== 2) return false;
  }
  return true;
}

/** The longest escape, `\u001f`. */
export const MAX_BYTES_PER_BYTE = 6;

/** Writes UTF-8 as `JSON.stringify` would, without the quotes. Returns where it ends. */
export function writeEscaped(out: DataView, start: number, data: DataView, from: number, to: number): number {
  let next = start;
  for (let at = from; at < to; at++) {
    const byte = data.getUint8(at);
    if (byte >= Char.Space && byte !== Char.Quote && byte !== Char.Backslash) out.setUint8(next++, byte);
    else next = writeEscape(out, next, byte);
  }
  return next;
}

function writeEscape(out: DataView, at: number, byte: number): number {
  out.setUint8(at, Char.Backslash);
  for (let index = 0; index < ESCAPED.length; index++) {
    if (ESCAPED.charCodeAt(index) !== byte) continue;
    out.setUint8(at + 1, ESCAPE_LETTERS.charCodeAt(index));
    return at + 2;
  }
  out.setUint8(at + 1, Char.U);
  for (let digit = 0; digit < 4; digit++)
    out.setUint8(at + 5 - digit, '0123456789abcdef'.charCodeAt((byte >> (4 * digit)) & 15));
  return at + 6;
}
