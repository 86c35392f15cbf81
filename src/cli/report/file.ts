/** The report's file. Invariants: it never replaces an input, and an earlier report is replaced whole or not at all. */
import { randomBytes } from 'node:crypto';
import {
  accessSync,
  type BigIntStats,
  constants,
  existsSync,
  fstatSync,
  realpathSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { messageOf, show, UsageError } from '../../core/errors.ts';
import { STANDARD_INPUT } from '../../market/formats/read-options.ts';
import { badArguments } from '../command.ts';

const FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'Its folder does not exist, or takes no files.',
  ENOTDIR: 'A part of its path is not a folder.',
  EACCES: 'There is no permission to write there.',
  ENOSPC: 'The disk is full.',
  EFBIG: 'It is larger than this process may make a file: see ulimit -f.',
};

/** Throws unless a report can go to this path without harm to the inputs. Leaves nothing behind. */
export function checkDestination(path: string, inputs: readonly string[]): void {
  // In `--report a.csv b.csv`, where the report's name was forgotten, a.csv would be lost.
  if (!/\.html?$/i.test(path))
    throw badArguments(`--report takes a name that ends in .html, not ${show(path)}.`);
  const existing = identify(path);
  const isSame = (input: BigIntStats | undefined): boolean =>
    input !== undefined && input.dev === existing?.dev && input.ino === existing.ino;
  if (inputs.map(identify).some(isSame)) {
    throw badArguments(
      `The report ${show(path)} would replace an input of this replay. Give it another name.`,
    );
  }
  try {
    if (existing?.isFile() === false) throw new Error('Something other than a file has that name.');
    if (existing) accessSync(path, constants.W_OK);
    const probe = draftFor(existing ? realpathSync(path) : path);
    writeFileSync(probe, '', { flag: 'wx' });
    unlinkSync(probe);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Puts the page in place. */
export function writeReport(path: string, page: string): void {
  const existing = identify(path);
  const target = existing ? realpathSync(path) : path;
  const draft = draftFor(target);
  try {
    // write-file-atomic would take a short write for a whole one, and die of the signal that `ulimit -f` sends.
    writeFileSync(draft, page, { flag: 'wx', flush: true, mode: existing && Number(existing.mode) & 0o777 });
    renameSync(draft, target);
  } catch (error) {
    if (existsSync(draft)) unlinkSync(draft);
    throw unwritable(path, error);
  }
}

/** The report is written beside its place, and then renamed. */
function draftFor(target: string): string {
  return `${target}.${randomBytes(5).toString('hex')}`;
}

/** What lies behind a path, through any links. Whoever opens it reports why there is nothing. */
function identify(path: string): BigIntStats | undefined {
  try {
    return path === STANDARD_INPUT ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function unwritable(path: string, cause: unknown): UsageError {
  const fault = FAULTS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause).replace(/\.?$/, '.');
  return new UsageError(
    'UNWRITABLE_REPORT',
    `Cannot write the report ${show(path)}. ${fault} Choose another path.`,
    { cause },
  );
}
