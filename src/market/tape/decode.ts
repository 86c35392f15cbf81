/**
 * The one place that turns a file into text. Compression and encoding are told from the content, never
 * from the name, and the file is read once from front to back, so a pipe works too.
 */
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf, SlabrtError } from '../../errors.ts';
import { STANDARD_INPUT } from '../formats/read-options.ts';

type Bytes = AsyncIterableIterator<Buffer>;

const BLOCK_BYTES: number = 64 * 1024;
const HEAD_BYTES: number = 4;
const GZIP: string = '1f8b';
/** Archives that are told by name rather than as an unknown format, by their first bytes in hex. */
const ARCHIVES: Readonly<Record<string, string>> = { '504b0304': 'zip', '28b52ffd': 'zstd', fd377a58: 'xz' };
const FILE_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file. Check the path.',
  EISDIR: 'This is a directory. Name the files in it instead.',
  EACCES: 'There is no permission to read this file.',
  EMFILE: 'Too many files are open. Replay fewer at once, or raise `ulimit -n`.',
};

/** The text of a file, block by block. Throws an `InputError` if the file cannot be read to its end. */
export async function* readText(path: string): AsyncGenerator<string, void> {
  const file =
    path === STANDARD_INPUT ? process.stdin : createReadStream(path, { highWaterMark: BLOCK_BYTES });
  try {
    let [head, bytes] = await peek(file[Symbol.asyncIterator]());
    if (head.startsWith(GZIP)) [head, bytes] = await peek(gunzip(bytes));
    if (head in ARCHIVES) {
      throw new InputError('UNKNOWN_FORMAT', `This is a ${ARCHIVES[head]} archive. Unpack it, or use gzip.`);
    }
    yield* decode(bytes, head);
  } catch (error) {
    throw explain(error);
  } finally {
    file.destroy();
  }
}

/** The first bytes in hex, and the whole stream again. */
async function peek(source: Bytes): Promise<[string, Bytes]> {
  let start = Buffer.alloc(0);
  while (start.length < HEAD_BYTES) {
    const block = await source.next();
    if (block.done) break;
    start = Buffer.concat([start, block.value]);
  }
  async function* whole(): Bytes {
    yield start;
    yield* source;
  }
  return [start.toString('hex', 0, HEAD_BYTES), whole()];
}

function gunzip(source: Bytes): Bytes {
  // A failure also destroys the last stream, whose reader reports it.
  return pipeline(source, createGunzip({ chunkSize: BLOCK_BYTES }), (): void => {})[Symbol.asyncIterator]();
}

/** UTF-16 shows by its byte-order mark, or by the zero half of a first character that is ASCII. */
async function* decode(bytes: Bytes, head: string): AsyncGenerator<string, void> {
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
  const code = (error as NodeJS.ErrnoException).code ?? '';
  if (code.startsWith('Z_')) {
    const fault = code === 'Z_BUF_ERROR' ? 'cut off' : `damaged (${messageOf(error)})`;
    return new InputError('BAD_GZIP', `The gzip data is ${fault}. Fetch or pack the file again.`, {
      cause: error,
    });
  }
  return new InputError('UNREADABLE_FILE', FILE_FAULTS[code] ?? messageOf(error), { cause: error });
}
