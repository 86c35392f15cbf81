/**
 * Unpacks the one data file in a zip. Zip libraries start from the directory at the archive's end, which a pipe
 * cannot reach, or leave the checksum unchecked. So this walks the records in order, and zlib does the rest.
 *
 * Invariant: the bytes end without an error only if their CRC is right and the archive is whole.
 */
import { crc32, createInflateRaw } from 'node:zlib';
import { InputError, messageOf } from '../../core/errors.ts';
import { excerpt } from '../text.ts';
import { BLOCK_BYTES, type ByteStream } from './byte-stream.ts';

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

const DESCRIPTOR: Buffer = Buffer.from('PK\x07\x08', 'latin1');
/** Folders, what macOS and Windows add, checksums, and the report beside HistData's ticks. */
const NOT_DATA: RegExp =
  /[/\\]$|^__MACOSX\/|(^|\/)(\.DS_Store|\._[^/]*|Thumbs\.db|desktop\.ini|DAT_\w+\.txt)$|\.CHECKSUM$/i;
const WORKBOOK: RegExp = /^(\[Content_Types\]\.xml|mimetype|(_rels|docProps|xl)\/.*)$/;

/** The bytes of the data file, whose name goes to `onEntry` first. */
export async function* unzip(zip: ByteStream, onEntry: (name: string) => void): AsyncGenerator<Buffer, void> {
  let found: string | undefined;
  // Archives that were joined end to end count as one, so that the second is not lost unseen.
  do {
    for (let record = await readWord(zip); record !== Signature.End; record = await readWord(zip)) {
      if (record !== Signature.Entry) {
        await skipDirectoryRecord(zip, record);
        continue;
      }
      const header = await read(zip, Entry.Bytes);
      const name = (await read(zip, header.readUInt16LE(Entry.NameLength))).toString();
      const isData = !NOT_DATA.test(name);
      if (isData) {
        checkDataFile(name, found);
        found = name;
        onEntry(name);
      }
      for await (const block of unpack(zip, header)) if (isData) yield block;
    }
    await read(zip, (await read(zip, End.Bytes)).readUInt16LE(End.CommentLength));
  } while (await comesNext(zip, Signature.Entry));
  if (found === undefined) throw new InputError('BAD_ZIP', 'The zip holds no data file.');
}

function checkDataFile(name: string, earlier: string | undefined): void {
  if (WORKBOOK.test(name))
    throw new InputError('UNKNOWN_FORMAT', 'This is a workbook. Save the sheet as CSV.');
  if (earlier === undefined) return;
  throw new InputError(
    'BAD_ZIP',
    `The zip holds several files: ${excerpt(name)} follows ${excerpt(earlier)}. Unpack it, and name the files.`,
  );
}

async function* unpack(zip: ByteStream, header: Buffer): AsyncGenerator<Buffer, void> {
  const extra = await read(zip, header.readUInt16LE(Entry.ExtraLength));
  const flags = header.readUInt16LE(Entry.Flags);
  const method = header.readUInt16LE(Entry.Method);
  if (flags & Flag.Encrypted || (method !== Method.Stored && method !== Method.Deflated)) {
    const fault = flags & Flag.Encrypted ? 'has a password' : `is packed by method ${method}, not by deflate`;
    throw new InputError('BAD_ZIP', `The zip ${fault}. Unpack it first.`);
  }
  const hasDescriptor = (flags & Flag.HasDescriptor) !== 0;
  const size = sizeOf(header, extra);
  const stored = hasDescriptor && size === 0 ? upToDescriptor(zip) : exactly(zip, size);
  let crc = 0;
  for await (const block of method === Method.Stored ? stored : inflate(zip)) {
    crc = crc32(block, crc);
    yield block;
  }
  const expected = hasDescriptor ? await readDescriptor(zip) : header.readUInt32LE(Entry.Crc);
  if (crc !== expected) throw broken('damaged (its CRC is wrong)');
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

/** Deflated data marks its own end, so it needs no size. */
async function* inflate(zip: ByteStream): AsyncGenerator<Buffer, void> {
  const inflater = createInflateRaw({ chunkSize: BLOCK_BYTES });
  let block: Buffer = Buffer.alloc(0);
  let fed = 0;
  async function feed(): Promise<void> {
    while (inflater.bytesWritten === fed && !inflater.destroyed) {
      block = await zip.take();
      if (block.length === 0) throw broken('cut off');
      fed += block.length;
      await new Promise((written: (error: unknown) => void): unknown => inflater.write(block, written));
    }
  }
  feed().catch((error: Error): unknown => inflater.destroy(error));
  try {
    yield* inflater;
  } catch (error) {
    const isZlibs = (error as NodeJS.ErrnoException).code?.startsWith('Z_');
    throw isZlibs ? broken(`damaged (${messageOf(error)})`) : error;
  }
  zip.putBack(block.subarray(block.length - (fed - inflater.bytesWritten)));
}

async function* exactly(zip: ByteStream, size: number): AsyncGenerator<Buffer, void> {
  for (let left = size; left > 0; ) {
    const block = await zip.take(left);
    if (block.length === 0) throw broken('cut off');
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
    for (const length of [Directory.NameLength, Directory.ExtraLength, Directory.CommentLength]) {
      await read(zip, entry.readUInt16LE(length));
    }
  } else if (signature === Signature.End64) {
    await read(zip, (await read(zip, Directory.End64LengthBytes)).readUInt16LE());
  } else if (signature === Signature.End64Locator) {
    await read(zip, Directory.LocatorBytes);
  } else {
    throw broken('damaged (a record is of no known kind)');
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
  if ((await zip.peek(count)).length < count) throw broken('cut off');
  return zip.take(count);
}

function broken(fault: string): InputError {
  return new InputError('BAD_ZIP', `The zip is ${fault}. Fetch or pack the file again.`);
}
