/**
 * The one place that turns a file into text. Compression and encoding are told from the content, never
 * from the name, and the file is read once from front to back, so a pipe works too.
 */
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf, SlabrtError } from '../../core/errors.ts';
import { STANDARD_INPUT } from '../formats/read-options.ts';
import { BLOCK_BYTES, ByteStream } from './byte-stream.ts';
import type { Meter } from './meter.ts';
import { unzip } from './zip.ts';

const HEAD_BYTES: number = 6;
const GZIP: RegExp = /^1f8b/;
const ZIP: RegExp = /^504b(0304|0506)/;
/** Files that are told by name rather than as an unknown format, by their first bytes in hex. */
const FOREIGN: readonly (readonly [RegExp, string])[] = [
  [/^28b52ffd/, 'a zstd archive. Unpack it'],
  [/^fd377a58/, 'an xz archive. Unpack it'],
  [/^425a683.3141/, 'a bzip2 archive. Unpack it'],
  [/^377abcaf/, 'a 7z archive. Unpack it'],
  [/^d0cf11e0/, 'a workbook. Save the sheet as CSV'],
  [/^4152524f5731/, 'a Feather file. Convert it to CSV or JSON'],
  [/^5041523115/, 'a Parquet file. Convert it to CSV or JSON'],
];
const FILE_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file. Check the path.',
  EISDIR: 'This is a directory. Name the files in it instead.',
  EACCES: 'There is no permission to read this file.',
  EMFILE: 'Too many files are open. Replay fewer at once, or raise `ulimit -n`.',
};

/**
 * The text of a file, block by block. Throws an `InputError` if the file cannot be read to its end.
 * `onEntry` gets the name of a zip's entry before its text comes, and `signal` breaks off standard input.
 */
export async function* readText(
  path: string,
  meter: Meter,
  onEntry: (name: string) => void,
  signal?: AbortSignal,
): AsyncGenerator<string, void> {
  const isPiped = path === STANDARD_INPUT;
  const file = isPiped ? process.stdin : meter.watch(createReadStream(path, { highWaterMark: BLOCK_BYTES }));
  const close = (): void => void file.destroy();
  if (isPiped) signal?.addEventListener('abort', close);
  try {
    signal?.throwIfAborted();
    let bytes = new ByteStream(file);
    if (ZIP.test(await headOf(bytes))) bytes = new ByteStream(unzip(bytes, onEntry));
    if (GZIP.test(await headOf(bytes))) bytes = new ByteStream(gunzip(bytes));
    const head = await headOf(bytes);
    refuseForeign(head);
    yield* decode(bytes, head);
  } catch (error) {
    throw explain(error);
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
}

async function headOf(bytes: ByteStream): Promise<string> {
  return (await bytes.peek(HEAD_BYTES)).toString('hex');
}

function refuseForeign(head: string): void {
  const isNested = ZIP.test(head) || GZIP.test(head);
  const foreign = isNested
    ? 'an archive in an archive. Unpack it'
    : FOREIGN.find(([mark]: readonly [RegExp, string]): boolean => mark.test(head))?.[1];
  if (foreign) throw new InputError('UNKNOWN_FORMAT', `This is ${foreign}.`);
}

function gunzip(source: ByteStream): AsyncIterable<Buffer> {
  // A failure also destroys the last stream, whose reader reports it.
  return pipeline(source, createGunzip({ chunkSize: BLOCK_BYTES }), (): void => {});
}

/** UTF-16 shows by its byte-order mark, or by the zero half of a first character that is ASCII. */
async function* decode(bytes: ByteStream, head: string): AsyncGenerator<string, void> {
  const utf16 = /^(fffe|..00)/.test(head) ? 'utf-16le' : /^(feff|00)/.test(head) ? 'utf-16be' : undefined;
  if (utf16) {
    const decoder = new TextDecoder(utf16);
    for await (const block of bytes) yield decoder.decode(block, { stream: true });
    yield decoder.decode();
  } else {
    // Unlike a streaming TextDecoder, this gives one-byte strings for ASCII, which parse faster.
    const decoder = new StringDecoder('utf8');
    for await (const block of bytes) yield decoder.write(block);
    yield decoder.end();
  }
}

function explain(error: unknown): SlabrtError {
  if (error instanceof SlabrtError) return error;
  const code = String((error as NodeJS.ErrnoException | undefined)?.code);
  if (code.startsWith('Z_')) {
    const fault = code === 'Z_BUF_ERROR' ? 'cut off' : `damaged (${messageOf(error)})`;
    return new InputError('BAD_GZIP', `The gzip data is ${fault}. Fetch or pack the file again.`, {
      cause: error,
    });
  }
  return new InputError('UNREADABLE_FILE', FILE_FAULTS[code] ?? messageOf(error), { cause: error });
}
