/** The format of a segment, and the check of one that was read. Cold path. */
import { InputError, show } from '../../../core/errors.ts';
import { isSealed } from '../../snapshot/crc32.ts';
import { decodeText, encodeText, padded, unwrap, wrap } from '../../snapshot/envelope.ts';
import type { StoredField } from '../../snapshot/fields.ts';
import { readAligned } from '../files.ts';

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

/** A kind of event, as a segment's header lists it. */
export interface StoredKind {
  readonly name: string;
  readonly byteLength: number;
  readonly fields: readonly StoredField[];
}

interface Header {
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
  return wrap('SLABJRNL', [encodeText(JSON.stringify(header))]);
}

/** A segment in memory. Its records from `start` up to `end` are sound. */
export class Segment {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly kinds: readonly StoredKind[];
  readonly start: number;
  readonly end: number;
  readonly count: number;
  /** The indexes of the kinds that occur. */
  readonly kindsUsed: Set<number> = new Set();

  /** Only the last segment may have a torn tail: an unsound end, with no sound record in it. */
  constructor(path: string, first: number, isLast: boolean) {
    this.bytes = readAligned(path);
    this.words = new Int32Array(this.bytes.buffer, 0, this.bytes.length >>> 2);
    const envelope = unwrap('SLABJRNL', this.bytes, `The segment ${show(path)}`);
    if (envelope === undefined) throw new JournalDamage(path, 0, 'its header fails its checksum');
    const header: Header = JSON.parse(decodeText(envelope.sections[0]));
    if (header.first !== first)
      throw new JournalDamage(path, 0, `it starts at event ${header.first}, not as its name says`);
    this.kinds = header.kinds;
    this.start = envelope.byteLength;
    this.count = 0;
    for (this.end = this.start; this.isSound(this.end); this.end = this.next(this.end)) {
      this.kindsUsed.add(this.words[this.end / 4 + Head.Type] & Payload.KindMask);
      this.count++;
    }
    for (let offset = this.end; offset < this.bytes.length; offset += 8) {
      if (!isLast || this.isSound(offset))
        throw new JournalDamage(path, this.end, 'a record fails its check, and more follow');
    }
  }

  next(offset: number): number {
    return offset + padded(this.words[offset / 4 + Head.ByteLength]);
  }

  private isSound(offset: number): boolean {
    const at = offset / 4;
    if (offset + Head.Bytes > this.bytes.length || this.words[at + Head.Offset] !== offset) return false;
    if (this.words[at + Head.ByteLength] < Head.Bytes || this.next(offset) > this.bytes.length) return false;
    return isSealed(this.words, at + Head.Checksum, this.next(offset) / 4);
  }
}
