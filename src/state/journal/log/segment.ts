/** The format of a segment, and the check of one that was read. Cold path. */
import { InputError, show } from '../../../core/errors.ts';
import { isSealed } from '../../snapshot/crc32.ts';
import { decodeText, encodeText, padded, unwrap, wrap } from '../../snapshot/envelope.ts';
import type { StoredField } from '../../snapshot/fields.ts';
import { readAligned, readEnvelope } from '../files.ts';

/** The 32-bit words of a record's head. The event's struct follows, then its payload, then zeros up to 8 bytes. */
export const enum Head {
  Checksum = 0,
  /** Without the zeros. */
  ByteLength = 1,
  /** An f64. */
  Sequence = 2,
  /** Its own byte offset in the file, so that a record which was moved does not pass. */
  Offset = 4,
  /** The index of its kind in the low half, and the form of its payload in the high one. */
  Type = 5,
  Words = 6,
  Bytes = 24,
}

/** The forms of a payload, and how `Head.Type` holds one beside the kind. */
export const enum Payload {
  None = 0,
  Bytes = 1,
  Text = 2,
  /** Bytes that came as a Buffer, whose `toString` and `slice` differ from those of a Uint8Array. */
  Buffer = 3,
  Shift = 16,
  KindMask = 0xffff,
}

/** How large things get. A segment passes its size by one record at most, and its header counts towards it. */
export const enum Limit {
  RecordBytes = 16 * 1024 * 1024,
  SegmentBytes = 512 * 1024 * 1024,
}

const VERSION = 2;

/** Where a record lies. */
export interface RecordPlace {
  readonly file: string;
  /** In bytes. */
  readonly offset: number;
  readonly channel: string;
  /** How many records came before it, over all runs. */
  readonly position: number;
}

/** A kind of event, as a segment's header lists it. */
export interface StoredKind {
  readonly name: string;
  readonly byteLength: number;
  readonly fields: readonly StoredField[];
}

/** What each segment hands on to the next. Those of version 1 have neither. */
export interface Lineage {
  /** Tells the files of this journal from those of another. */
  readonly journal?: string | undefined;
  readonly history?: boolean | undefined;
}

/** What a segment starts with. */
export interface Header extends Lineage {
  /** How many events the journal had before this segment. */
  readonly first: number;
  readonly kinds: readonly StoredKind[];
}

/** A journal that cannot be read on without guessing. No file has been changed. */
export class JournalDamage extends InputError {
  override readonly name: string = 'JournalDamage';
  readonly file: string;
  /** In bytes. */
  readonly offset: number;

  /** @internal */
  constructor(file: string, offset: number, problem: string) {
    super(
      'JOURNAL_DAMAGED',
      `The journal is damaged in ${show(file)} at byte ${offset}: ${problem}. Restore the folder from a copy.`,
    );
    this.file = file;
    this.offset = offset;
  }
}

/** The bytes that a segment starts with. */
export function encodeHeader(header: Header): Uint8Array {
  return wrap('SLABJRNL', [encodeText(JSON.stringify(header))], VERSION);
}

/** The header of the segment at `path`, if it is sound. No record is read. */
export function readHeader(path: string): Header | undefined {
  return decodeHeader(path, readEnvelope(path, 'SLABJRNL'))?.header;
}

function decodeHeader(path: string, bytes: Uint8Array): { header: Header; byteLength: number } | undefined {
  const envelope = unwrap('SLABJRNL', bytes, `The segment ${show(path)}`);
  if (envelope === undefined) return undefined;
  try {
    const header: Header = JSON.parse(decodeText(envelope.sections[0]));
    return header.kinds.every(isKind) ? { header, byteLength: envelope.byteLength } : undefined;
  } catch {
    return undefined;
  }
}

function isKind({ name, byteLength, fields }: StoredKind): boolean {
  const isField = ([field, type, offset]: StoredField): boolean =>
    typeof field === 'string' && typeof type === 'string' && offset >>> 0 === offset;
  return typeof name === 'string' && byteLength >>> 0 === byteLength && fields.every(isField);
}

/** A segment in memory. Its records from `start` up to `end` are sound. */
export class Segment {
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly header: Header;
  readonly start: number;
  readonly end: number;
  readonly count: number;
  /** The indexes of the kinds that occur. */
  readonly kindsUsed: Set<number> = new Set();
  private readonly doubles: Float64Array;

  /** Only the last segment may have a torn tail: an unsound end, with no sound record in it. */
  constructor(path: string, first: number, isLast: boolean) {
    this.path = path;
    this.bytes = readAligned(path, Limit.SegmentBytes + Limit.RecordBytes);
    this.words = new Int32Array(this.bytes.buffer, 0, this.bytes.length >>> 2);
    this.doubles = new Float64Array(this.bytes.buffer, 0, this.bytes.length >>> 3);
    const decoded = decodeHeader(path, this.bytes);
    if (decoded === undefined) throw new JournalDamage(path, 0, 'its header fails its check');
    this.header = decoded.header;
    if (this.header.first !== first)
      throw new JournalDamage(path, 0, `it starts at event ${show(this.header.first)}, not as its name says`);
    this.start = decoded.byteLength;
    this.count = 0;
    for (this.end = this.start; this.isSound(this.end); this.end = this.next(this.end)) {
      this.kindsUsed.add(this.kindAt(this.end));
      this.count++;
    }
    if (this.end < this.bytes.length && !(isLast && this.isTorn()))
      throw new JournalDamage(path, this.end, 'a record fails its check, and more follow');
  }

  next(offset: number): number {
    return offset + padded(this.words[offset / 4 + Head.ByteLength]);
  }

  /** The index of a record's kind. */
  kindAt(offset: number): number {
    return this.words[offset / 4 + Head.Type] & Payload.KindMask;
  }

  sequenceAt(offset: number): number {
    return this.doubles[offset / 8 + Head.Sequence / 2];
  }

  /** Bytes are a part of the segment's own. */
  payloadAt(offset: number): Uint8Array | string | undefined {
    const form = this.words[offset / 4 + Head.Type] >>> Payload.Shift;
    if (form === Payload.None) return undefined;
    const bytes = this.bytes.subarray(
      offset + Head.Bytes + this.header.kinds[this.kindAt(offset)].byteLength,
      offset + this.words[offset / 4 + Head.ByteLength],
    );
    if (form === Payload.Text) return decodeText(bytes);
    return form === Payload.Buffer ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : bytes;
  }

  /** The place of the record at `offset`, which is the segment's `index`th. */
  placeOf(offset: number, index: number): RecordPlace {
    const { kinds, first } = this.header;
    return { file: this.path, offset, channel: kinds[this.kindAt(offset)].name, position: first + index };
  }

  /** A torn write leaves one false start. A payload could hold any number, each of which costs a checksum. */
  private isTorn(): boolean {
    let budget = 4 * (this.bytes.length - this.end);
    for (let offset = this.end + 8; offset < this.bytes.length; offset += 8) {
      if (!this.isPlausible(offset)) continue;
      budget -= this.next(offset) - offset;
      if (budget < 0 || this.isSound(offset)) return false;
    }
    return true;
  }

  private isPlausible(offset: number): boolean {
    const at = offset / 4;
    if (offset + Head.Bytes > this.bytes.length || this.words[at + Head.Offset] !== offset) return false;
    const fixedBytes = Head.Bytes + (this.header.kinds[this.kindAt(offset)]?.byteLength ?? Infinity);
    return this.words[at + Head.ByteLength] >= fixedBytes && this.next(offset) <= this.bytes.length;
  }

  private isSound(offset: number): boolean {
    return (
      this.isPlausible(offset) && isSealed(this.words, offset / 4 + Head.Checksum, this.next(offset) / 4)
    );
  }
}
