/** Tells a file's format from its first lines. Cold path. */
import { Symbols } from '../symbols.ts';
import { Message, MessageReader } from '../venues/reader.ts';
import { openCsv } from './csv-table.ts';
import { BLANK, isMalformed, type Source, type TickParser } from './format.ts';
import { openArrays, openObjects } from './json-table.ts';
import { RecordingParser, startsRecording } from './recording.ts';
import { Sample, type TextWindow } from './text-window.ts';

const ARRAYS: RegExp = /^\s*\[\s*[[\]]/;
const OBJECTS: RegExp = /^\s*(?:\[\s*)?\{/;
const OPENING_BYTES = 4096;
/** A recorder may write a few lines of its own before the first message. */
const OPENING_LINES = 8;

/** The parser of what starts at the cursor, or nothing if the rest of the file is blank. */
export async function openFormat(text: TextWindow, source: Source): Promise<TickParser | undefined> {
  try {
    if (!(await reachContent(text))) return undefined;
    // A recording needs just one line, so a live pipe plays at once.
    if (text.hasLine && !startsRecording(text.peekLine(), source)) {
      await text.gather(Sample.Lines);
      const table = openCsv(text, source);
      if (table) return table;
    }
    return (await openJsonTable(text, source)) ?? new RecordingParser(text, source);
  } catch (error) {
    // A damaged archive is the cause of whatever its text looks like.
    text.throwIfDamaged();
    throw error;
  }
}

/** Moves past blank lines, to a whole line or to an array that is too long to wait for the end of its line. */
async function reachContent(text: TextWindow): Promise<boolean> {
  do {
    while (text.hasLine) {
      if (!BLANK.test(text.peekLine())) return true;
      text.takeLine();
    }
    if (text.filled - text.at >= Sample.Bytes && /^\s*\[/.test(openingOf(text))) return true;
  } while (await text.extend());
  return false;
}

async function openJsonTable(text: TextWindow, source: Source): Promise<TickParser | undefined> {
  if (hasMessage(text, source)) return undefined;
  if (/^\s*\[\s*$/.test(openingOf(text))) await text.gather(Sample.Lines);
  const opening = openingOf(text);
  if (ARRAYS.test(opening)) return openArrays(text, source);
  return OBJECTS.test(opening) ? openObjects(text, source, () => hasMessage(text, source)) : undefined;
}

/** Whether one of the first lines at hand is a venue's. Some venues key their messages as a table's columns are. */
function hasMessage(text: TextWindow, { messages: { venue } }: Source): boolean {
  const reader = new MessageReader(new Symbols(), { venue });
  const lastLine = text.line + OPENING_LINES;
  let isFound = false;
  text.sample(() => {
    if (!text.hasLine) return false;
    try {
      isFound = reader.read(text.bytes, text.beginRecord(), text.takeLine()) !== Message.Foreign;
    } catch (error) {
      // A line that is no JSON by itself may be a part of some.
      isFound = !isMalformed(error);
    }
    return !isFound && text.line < lastLine;
  });
  return isFound;
}

function openingOf({ bytes, at, filled }: TextWindow): string {
  return bytes.toString('utf8', at, Math.min(at + OPENING_BYTES, filled));
}
