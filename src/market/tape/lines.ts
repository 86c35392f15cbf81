/** Cuts blocks of text into lines, which end in LF, CRLF or CR. It holds one block and one unfinished line. */
import { LimitError } from '../../core/errors.ts';

/** The most characters in a line. A full depth snapshot has under a million. */
export const MAX_LINE_LENGTH: number = 16 * 1024 * 1024;

/** The lines that each block completes, blank ones included so that they can be counted. */
export async function* splitLines(blocks: AsyncIterable<string>): AsyncGenerator<string[], void> {
  let unfinished = '';
  let endedInCr = false;
  for await (const block of blocks) {
    if (block === '') continue;
    const text: string = endedInCr && block.startsWith('\n') ? block.slice(1) : block;
    endedInCr = text.endsWith('\r');
    const lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
    lines[0] = unfinished + lines[0];
    if (lines[0].length > MAX_LINE_LENGTH) {
      throw new LimitError(
        'LINE_TOO_LONG',
        `The line is over ${MAX_LINE_LENGTH} characters. Expected one message or row a line.`,
      );
    }
    unfinished = lines.pop() ?? '';
    yield lines;
  }
  if (unfinished !== '') yield [unfinished];
}
