/** A journal's records as plain data. It takes no lock and changes nothing, so the writer may be running. Cold path. */
import { resolve } from 'node:path';
import { InputError, messageOf, show, UsageError } from '../../core/errors.ts';
import type { FieldType } from '../../core/memory/fields.ts';
import { checkOptions, wholeNumber } from '../../core/world/options.ts';
import { readField } from '../snapshot/fields.ts';
import { parseType } from '../snapshot/types.ts';
import { put } from '../snapshot/values/format.ts';
import { Chain } from './log/chain.ts';
import type { EventPayload } from './log/channel.ts';
import { Folder } from './log/folder.ts';
import { Head, JournalDamage, type RecordPlace, type Segment, type StoredKind } from './log/segment.ts';

/** One record, as it was written. */
export interface JournalRecord extends RecordPlace {
  /** The world's sequence before it. */
  readonly sequence: number;
  /** The clock of the `Frame` that wrote it, if one did. */
  readonly time: number | undefined;
  /** Its fields, in the form that `Struct.create` takes. */
  readonly event: Record<string, unknown>;
  readonly payload: EventPayload;
}

/** Options of `readJournal`. */
export interface ReadJournalOptions {
  /** The position of the first record to give. Default: that of the oldest which is kept. */
  readonly from?: number | undefined;
}

/** The channel on which a `Frame` records its clock. */
export const TIME_CHANNEL = 'frame.time';

type Decode = (offset: number) => JournalRecord['event'];

/** The records that a journal has kept, oldest first, with one segment in memory at a time. */
export function readJournal(
  folder: string,
  options: ReadJournalOptions = {},
): Generator<JournalRecord, void> {
  const { from = 0 } = checkOptions('journal reader', options, { from: wholeNumber(0) });
  const files = existingJournal(folder, 'readJournal');
  const segments = files.list('segment');
  return recordsOf(new Chain(files, segments.findLast((first) => first <= from) ?? segments[0]), from);
}

/** The files at `folder`, which `caller` was given. Refuses a folder without a journal. */
export function existingJournal(folder: string, caller: string): Folder {
  const files = new Folder(checkFolder(folder, caller));
  if (files.list('segment').length > 0) return files;
  throw new InputError(
    'NO_JOURNAL',
    `${show(folder)} holds no journal. Give the folder that has its segments.`,
  );
}

/** The absolute path of the folder that `caller` was given. */
export function checkFolder(folder: unknown, caller: string): string {
  if (typeof folder === 'string' && folder !== '') return resolve(folder);
  throw new UsageError('BAD_VALUE', `${caller}() takes the path of a folder first, not ${show(folder)}.`);
}

function* recordsOf(chain: Chain, from: number): Generator<JournalRecord, void> {
  let time: number | undefined;
  for (const segment of chain.read()) {
    const decoders: Decode[] = [];
    for (
      let offset = segment.start, index = 0;
      offset < segment.end;
      offset = segment.next(offset), index++
    ) {
      const { file, channel, position } = segment.placeOf(offset, index);
      if (position < from && channel !== TIME_CHANNEL) continue;
      const kind = segment.kindAt(offset);
      let event: JournalRecord['event'];
      try {
        decoders[kind] ??= decoderOf(segment, segment.header.kinds[kind]);
        event = decoders[kind](offset);
      } catch (error) {
        if (error instanceof InputError && error.code === 'NEWER_FORMAT') throw error;
        throw new JournalDamage(file, offset, `a record does not fit its header (${messageOf(error)})`);
      }
      if (channel === TIME_CHANNEL) time = event.time as number;
      if (position < from) continue;
      const [sequence, payload] = [segment.sequenceAt(offset), segment.payloadAt(offset)];
      yield { position, sequence, time, channel, event, payload, file, offset };
    }
  }
}

function decoderOf({ bytes }: Segment, { fields, byteLength }: StoredKind): Decode {
  let end = 0;
  const parsed = fields.map(([name, text, byteOffset]): [string, FieldType, number] => {
    const type = parseType(text);
    if (byteOffset < end || byteOffset + type.byteLength > byteLength)
      throw new Error(`the field ${show(name)} has no room`);
    end = byteOffset + type.byteLength;
    return [name, type, Head.Bytes + byteOffset];
  });
  return (offset) => {
    const event = {};
    for (const [name, type, at] of parsed) put(event, name, readField(type, bytes.buffer, offset + at));
    return event;
  };
}
