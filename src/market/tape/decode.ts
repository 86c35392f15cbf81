/**
 * The one place that turns a file into UTF-8. Compression and encoding are told from the content, never
 * from the name, and the file is read once from front to back, so a pipe works too.
 */
import { InputError, messageOf, SlabrtError } from '../../core/errors.ts';
import { type Blocks, ByteStream } from './byte-stream.ts';
import { gunzip } from './inflate.ts';
import { unzip } from './zip.ts';

const HEAD_BYTES = 6;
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
 * The text in a file's bytes. Throws an `InputError` if the file cannot be read to its end. `onEntry` gets the name
 * of a zip's entry before its text comes.
 */
export async function* readText(file: ByteStream, onEntry: (name: string) => void): Blocks {
  let bytes = file;
  try {
    if (ZIP.test(await headOf(bytes))) bytes = new ByteStream(unzip(bytes, onEntry));
    if (GZIP.test(await headOf(bytes))) bytes = new ByteStream(gunzip(bytes));
    const head = await headOf(bytes);
    refuseForeign(head);
    // UTF-16 shows by its byte-order mark, or by the zero half of a first character that is ASCII.
    const utf16 = /^(fffe|..00)/.test(head) ? 'utf-16le' : /^(feff|00)/.test(head) ? 'utf-16be' : undefined;
    yield* utf16 ? recode(bytes, utf16) : bytes;
  } catch (error) {
    throw explain(error);
  } finally {
    await bytes.close();
    await file.close();
  }
}

async function headOf(bytes: ByteStream): Promise<string> {
  return (await bytes.peek(HEAD_BYTES)).toString('hex');
}

function refuseForeign(head: string): void {
  const isNested = ZIP.test(head) || GZIP.test(head);
  const foreign = isNested
    ? 'an archive in an archive. Unpack it'
    : FOREIGN.find(([mark]) => mark.test(head))?.[1];
  if (foreign) throw new InputError('UNKNOWN_FORMAT', `This is ${foreign}.`);
}

async function* recode(bytes: ByteStream, encoding: string): AsyncGenerator<Buffer, void> {
  const decoder = new TextDecoder(encoding);
  for await (const block of bytes) yield Buffer.from(decoder.decode(block, { stream: true }));
  yield Buffer.from(decoder.decode());
}

function explain(error: unknown): SlabrtError {
  if (error instanceof SlabrtError) return error;
  const code = String((error as NodeJS.ErrnoException | undefined)?.code);
  return new InputError('UNREADABLE_FILE', FILE_FAULTS[code] ?? messageOf(error), { cause: error });
}
