/**
 * Writes a package. Hot path.
 *
 * Invariant: a typed array ignores writes past its end, and `at` counts on. So a target that is too small is found
 * at the end, along with the size that it needs.
 */
import { type Cell, type Rows, Word } from './channel.ts';
import { Format, Header, type Kind, NO_BYTES } from './format.ts';

/** One serves every package of a server, from `begin` to `end`. */
export class Writer {
  private bytes: Uint8Array = NO_BYTES;
  private at: number = 0;
  private section: number = 0;
  private lastUid: number = Format.NoUid;

  begin(target: Uint8Array, kind: Kind, fingerprint: number, stream: number, tick: number): void {
    this.bytes = target;
    this.at = 0;
    this.word(Format.Magic | (Format.Version << 16) | (kind << 24));
    this.at = Header.Fingerprint;
    this.word(fingerprint);
    this.word(stream);
    this.word(tick);
  }

  /** Completes the header, lets go of the target, and returns the package's length. */
  end(): number {
    const length = this.at;
    this.at = Header.Length;
    this.word(length);
    this.bytes = NO_BYTES;
    return length;
  }

  /** Starts a list. One that stays empty takes no bytes. */
  openList(section: number): void {
    this.section = section;
    this.lastUid = Format.NoUid;
  }

  /** Starts an entry of the open list. Repeating a uid writes nothing, since a step of 0 ends the list. */
  uid(uid: number): void {
    if (this.lastUid === Format.NoUid) this.varint(this.section);
    const step = uid - this.lastUid;
    if (step !== 0) this.varint((step << 1) ^ (step >> 31));
    this.lastUid = uid;
  }

  closeList(): void {
    if (this.lastUid !== Format.NoUid) this.bytes[this.at++] = 0;
  }

  text(text: Uint8Array): void {
    this.varint(text.length);
    for (let index = 0; index < text.length; index++) this.bytes[this.at++] = text[index];
  }

  /** Leaves room for a byte, and returns its place for `fill`. */
  reserve(): number {
    return this.at++;
  }

  fill(place: number, byte: number): void {
    this.bytes[place] = byte;
  }

  row(cells: readonly Cell[], row: number, rows: Rows): void {
    for (let index = 0; index < cells.length; index++) this.cell(cells[index], row, rows);
  }

  cell({ start, stride, width }: Cell, row: number, rows: Rows): void {
    const from = start + Math.imul(row, stride);
    if (width < Word.Bytes) {
      for (let byte = from; byte < from + width; byte++) this.bytes[this.at++] = rows.bytes[byte];
      return;
    }
    this.copyWord(rows.words, from >> Word.Shift);
    if (width > Word.Bytes) this.copyWord(rows.words, (from >> Word.Shift) + 1);
  }

  /** It takes the place and not the value: browsers box a 32-bit integer that crosses a call. */
  private copyWord(words: Int32Array, index: number): void {
    const { bytes, at } = this;
    const value = words[index];
    bytes[at] = value;
    bytes[at + 1] = value >> 8;
    bytes[at + 2] = value >> 16;
    bytes[at + 3] = value >> 24;
    this.at = at + Word.Bytes;
  }

  private word(value: number): void {
    for (let shift = 0; shift < 32; shift += 8) this.bytes[this.at++] = value >> shift;
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.bytes[this.at++] = rest | 0x80;
    this.bytes[this.at++] = rest;
  }
}
