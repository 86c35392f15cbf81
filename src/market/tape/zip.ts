/**
 * Unpacks the one data file in a zip. No library reads what this must: a pipe, front to back, with its CRC checked.
 * yauzl, node-stream-zip and adm-zip start from the directory at the archive's end, which a pipe cannot reach. The
 * streaming readers of fflate and unzipper find the end of an entry of unknown size by searching its packed bytes
 * for a signature, which may stand there by chance. So this walks the records in order, and zlib does the rest.
 *
 * Invariant: the bytes end without an error only if their CRC is right and the archive is whole.
 */
import { basename } from 'node:path/win32';
import { isDeepStrictEqual } from 'node:util';
import { crc32, createInflateRaw } from 'node:zlib';
import { InputError } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { BLOCK_BYTES, type ByteStream } from './byte-stream.ts';
import { cutOff, damaged, inflate } from './inflate.ts';

/** The four bytes that open each record. Offsets below count from just after them. */
const enum Signature {
  Entry = 0x04034b50,
  Descriptor = 0x08074b50,
  DirectoryEntry = 0x02014b50,
  End64 = 0x06064b50,
  End64Locator = 0x07064b50,
  End = 0x06054b50,
  Bytes = 4,
}

const enum Entry {
  Flags = 2,
  Method = 4,
  Crc = 10,
  Size = 18,
  NameLength = 22,
  ExtraLength = 24,
  Bytes = 26,
}

const enum Directory {
  NameLength = 24,
  ExtraLength = 26,
  CommentLength = 28,
  EntryBytes = 42,
  End64LengthBytes = 8,
  LocatorBytes = 16,
}

const enum End {
  CommentLength = 16,
  Bytes = 18,
}

const enum Flag {
  Encrypted = 1,
  /** The CRC and the sizes follow the data. */
  HasDescriptor = 8,
}

const enum Method {
  Stored = 0,
  Deflated = 8,
}

/** A size that does not fit has this value, and stands in an extra field. */
const enum Zip64 {
  Marker = 0xffffffff,
  Field = 1,
  FieldHeaderBytes = 4,
  SizeBytes = 8,
}

type Sums = { crc: number; size: number };

const DESCRIPTOR: Buffer = Buffer.from('PK\x07\x08', 'latin1');
/** Folders, what macOS and Windows add, checksums, and the report beside HistData's ticks. */
const NOT_DATA: RegExp =
  /[/\\]$|^__MACOSX\/|(^|\/)(\.DS_Store|\._[^/]*|Thumbs\.db|desktop\.ini|DAT_\w+\.txt)$|\.CHECKSUM$/i;
const WORKBOOK: RegExp = /^(\[Content_Types\]\.xml|mimetype|(_rels|docProps|xl)\/.*)$/;

/** The bytes of the data file, whose name goes to `onEntry` first. */
export async function* unzip(zip: ByteStream, onEntry: (name: string) => void): AsyncGenerator<Buffer, void> {
  let found: { name: string; sums: Sums } | undefined;
  // Archives that were joined end to end count as one, so that the second is not lost unseen.
  do {
    for (let record = await readWord(zip); record !== Signature.End; record = await readWord(zip)) {
      if (record !== Signature.Entry) {
        await skipDirectoryRecord(zip, record);
        continue;
      }
      const header = Buffer.from(await read(zip, Entry.Bytes));
      const name = (await read(zip, header.readUInt16LE(Entry.NameLength))).toString();
      if (WORKBOOK.test(name))
        throw new InputError('UNKNOWN_FORMAT', 'This is a workbook. Save the sheet as CSV.');
      const isData = !NOT_DATA.test(name);
      const isWanted = isData && found === undefined;
      if (isWanted) onEntry(name);
      const sums = { crc: 0, size: 0 };
      for await (const block of unpack(zip, header, sums)) if (isWanted) yield block;
      if (!isData) continue;
      found ??= { name, sums };
      // Some of Binance's archives hold their file twice, under two paths.
      const isCopy = basename(name) === basename(found.name) && isDeepStrictEqual(sums, found.sums);
      if (!isCopy) throw severalFiles(found.name, name);
    }
    await read(zip, (await read(zip, End.Bytes)).readUInt16LE(End.CommentLength));
  } while ((await zip.skipPadding()) && (await comesNext(zip, Signature.Entry)));
  if (await zip.skipPadding()) throw damaged('zip', 'other data follows its end');
  if (found === undefined) throw new InputError('BAD_ZIP', 'The zip holds no data file.');
}

function severalFiles(first: string, second: string): InputError {
  return new InputError(
    'BAD_ZIP',
    `The zip holds several files: ${excerpt(second)} follows ${excerpt(first)}. Unpack it, and name the files.`,
  );
}

async function* unpack(zip: ByteStream, header: Buffer, sums: Sums): AsyncGenerator<Buffer, void> {
  const size = sizeOf(header, await read(zip, header.readUInt16LE(Entry.ExtraLength)));
  const flags = header.readUInt16LE(Entry.Flags);
  const method = header.readUInt16LE(Entry.Method);
  if (flags & Flag.Encrypted || (method !== Method.Stored && method !== Method.Deflated)) {
    const fault = flags & Flag.Encrypted ? 'has a password' : `is packed by method ${method}, not by deflate`;
    throw new InputError('BAD_ZIP', `The zip ${fault}. Unpack it first.`);
  }
  const hasDescriptor = (flags & Flag.HasDescriptor) !== 0;
  const stored = hasDescriptor && size === 0 ? upToDescriptor(zip) : exactly(zip, size);
  const blocks =
    method === Method.Stored ? stored : inflate(zip, createInflateRaw({ chunkSize: BLOCK_BYTES }), 'zip');
  for await (const block of blocks) {
    sums.crc = crc32(block, sums.crc);
    sums.size += block.length;
    yield block;
  }
  const expected = hasDescriptor ? await readDescriptor(zip) : header.readUInt32LE(Entry.Crc);
  if (sums.crc !== expected) throw damaged('zip', 'its CRC is wrong');
}

function sizeOf(header: Buffer, extra: Buffer): number {
  const size = header.readUInt32LE(Entry.Size);
  if (size !== Zip64.Marker) return size;
  for (let at = 0; at + Zip64.FieldHeaderBytes + Zip64.SizeBytes <= extra.length; ) {
    const data = at + Zip64.FieldHeaderBytes;
    if (extra.readUInt16LE(at) === Zip64.Field) return Number(extra.readBigUInt64LE(data));
    at = data + extra.readUInt16LE(at + 2);
  }
  return size;
}

async function* exactly(zip: ByteStream, size: number): AsyncGenerator<Buffer, void> {
  for (let left = size; left > 0; ) {
    const block = await zip.take(left);
    if (block.length === 0) throw cutOff('zip');
    left -= block.length;
    yield block;
  }
}

/** Stored data of unknown size. Text never holds a descriptor's signature, and the CRC would show it if it did. */
async function* upToDescriptor(zip: ByteStream): AsyncGenerator<Buffer, void> {
  while (!(await comesNext(zip, Signature.Descriptor))) {
    const ahead = await zip.peek(BLOCK_BYTES);
    const end = ahead.indexOf(DESCRIPTOR);
    yield await read(zip, end < 0 ? Math.max(1, ahead.length - Signature.Bytes) : end);
  }
}

/** Gives the CRC. The signature is optional, and only the next record shows how wide the two sizes are. */
async function readDescriptor(zip: ByteStream): Promise<number> {
  if (await comesNext(zip, Signature.Descriptor)) await readWord(zip);
  const crc = await readWord(zip);
  await read(zip, Zip64.SizeBytes);
  const isOver = (await comesNext(zip, Signature.Entry)) || (await comesNext(zip, Signature.DirectoryEntry));
  if (!isOver) await read(zip, Zip64.SizeBytes);
  return crc;
}

async function skipDirectoryRecord(zip: ByteStream, signature: number): Promise<void> {
  if (signature === Signature.DirectoryEntry) {
    const entry = await read(zip, Directory.EntryBytes);
    const lengths = [Directory.NameLength, Directory.ExtraLength, Directory.CommentLength];
    await read(
      zip,
      lengths.reduce((sum, at) => sum + entry.readUInt16LE(at), 0),
    );
  } else if (signature === Signature.End64) {
    await read(zip, (await read(zip, Directory.End64LengthBytes)).readUInt16LE());
  } else if (signature === Signature.End64Locator) {
    await read(zip, Directory.LocatorBytes);
  } else {
    throw damaged('zip', 'a record is of no known kind');
  }
}

async function comesNext(zip: ByteStream, signature: Signature): Promise<boolean> {
  const next = await zip.peek(Signature.Bytes);
  return next.length === Signature.Bytes && next.readUInt32LE() === signature;
}

async function readWord(zip: ByteStream): Promise<number> {
  return (await read(zip, Signature.Bytes)).readUInt32LE();
}

async function read(zip: ByteStream, count: number): Promise<Buffer> {
  if ((await zip.peek(count)).length < count) throw cutOff('zip');
  return zip.take(count);
}
