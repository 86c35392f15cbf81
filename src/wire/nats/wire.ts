/**
 * Subjects and messages, as docs/formats/nats.md gives them.
 *
 * Invariant: streams outlive releases, so any change here needs a new version that still reads this one.
 */
import { createHash } from 'node:crypto';
import { InputError, show } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import type { Struct } from '../../core/memory/struct.ts';
import { describeLayout } from '../../state/snapshot/fields.ts';

/** The byte offsets of a message's head, which the event follows. */
export const enum Head {
  Magic = 0,
  Version = 3,
  Layout = 4,
  Ordinal = 8,
  Source = 16,
  Index = 24,
  Bytes = 32,
}

const enum Format {
  /** "SLB" */
  Magic = 0x534c42,
  MagicBytes = 3,
  Version = 1,
  SourceBytes = 6,
}

/** Well under the 64 MiB at which a server drops a slow reader. */
const MOST_HELD_BYTES = 2 ** 24;

/** Where a message comes from. */
export interface Stamp {
  /** Its number among the events of its key, from 1. */
  readonly ordinal: number;
  /** The tag of the publisher's input. */
  readonly source: number;
  /** Its number among the events of that input, from 1. */
  readonly index: number;
}

const sha256 = (text: string): Buffer => createHash('sha256').update(text).digest();

const isCount = (value: number, least: number): boolean => Number.isSafeInteger(value) && value >= least;

/** The number that stands for the name of a source in messages. */
export function sourceTag(source: string): number {
  return sha256(source).readUIntLE(0, Format.SourceBytes);
}

/** The format of one stream's messages. */
export class Wire {
  /** What all of the stream's subjects match. */
  readonly subjects: string;
  /** The length of an event's message. */
  readonly messageBytes: number;
  private readonly stream: string;
  private readonly eventPrefix: string;
  private readonly layout: number;

  constructor(stream: string, struct: Struct<Schema>) {
    this.stream = stream;
    this.subjects = `slabrt.${stream}.>`;
    this.eventPrefix = `slabrt.${stream}.event.`;
    this.messageBytes = Head.Bytes + struct.byteLength;
    this.layout = sha256(JSON.stringify(describeLayout(struct.layout))).readUInt32LE();
  }

  /** How many events may be held at once: `most`, unless they are large. */
  eventsThatFit(most: number): number {
    return Math.max(1, Math.min(most, Math.floor(MOST_HELD_BYTES / this.messageBytes)));
  }

  /** Dots, wildcards and spaces mean something in a subject, so all but the plainest characters are spelled in hex. */
  subjectOf(key: string): string {
    const spell = (unit: string): string => `~${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return this.eventPrefix + key.replace(/[^\w-]/g, spell);
  }

  /** The key of an event's subject, or undefined for any other subject. */
  keyOf(subject: string): string | undefined {
    if (!subject.startsWith(this.eventPrefix)) return undefined;
    const read = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
    return subject.slice(this.eventPrefix.length).replace(/~([0-9a-f]{4})/g, read);
  }

  /** Where it is noted how far a source got before another took over. */
  bookmarkOf(source: number): string {
    return `slabrt.${this.stream}.source.${source}`;
  }

  /** A message; without an event, a bookmark. */
  encode({ ordinal, source, index }: Stamp, event?: Uint8Array): Uint8Array {
    const message = Buffer.allocUnsafe(Head.Bytes + (event?.length ?? 0));
    message.writeUIntBE(Format.Magic, Head.Magic, Format.MagicBytes);
    message[Head.Version] = Format.Version;
    message.writeUInt32LE(this.layout, Head.Layout);
    message.writeDoubleLE(ordinal, Head.Ordinal);
    message.writeDoubleLE(source, Head.Source);
    message.writeDoubleLE(index, Head.Index);
    if (event !== undefined) message.set(event, Head.Bytes);
    return message;
  }

  /** Checks the message at a sequence of the stream, and reads its head. */
  decode(data: Uint8Array, sequence: number, isEvent: boolean): Stamp {
    const message = Buffer.from(data.buffer, data.byteOffset, data.length);
    if (message.length < Head.Bytes || message.readUIntBE(Head.Magic, Format.MagicBytes) !== Format.Magic) {
      throw this.refusal(
        'BAD_MESSAGE',
        sequence,
        'was not published by slabrt. Give slabrt a stream of its own.',
      );
    }
    if (message[Head.Version] > Format.Version) {
      throw this.refusal('NEWER_FORMAT', sequence, `has format ${message[Head.Version]}. Upgrade slabrt.`);
    }
    const byteLength = isEvent ? this.messageBytes : Head.Bytes;
    if (message.readUInt32LE(Head.Layout) !== this.layout || message.length !== byteLength) {
      throw this.refusal('BAD_MESSAGE', sequence, 'holds another struct. Use a stream for each struct.');
    }
    const stamp = {
      ordinal: message.readDoubleLE(Head.Ordinal),
      source: message.readDoubleLE(Head.Source),
      index: message.readDoubleLE(Head.Index),
    };
    const isSound =
      isCount(stamp.ordinal, isEvent ? 1 : 0) && isCount(stamp.source, 0) && isCount(stamp.index, 1);
    if (isSound && message[Head.Version] === Format.Version) return stamp;
    throw this.refusal('BAD_MESSAGE', sequence, 'has a damaged head. Give slabrt a stream of its own.');
  }

  private refusal(code: string, sequence: number, problem: string): InputError {
    return new InputError(code, `Message ${sequence} of the stream ${show(this.stream)} ${problem}`);
  }
}
