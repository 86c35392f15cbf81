/** `slabrt journal`: shows the records that a journal has kept. */
import { excerpt } from '../market/text.ts';
import { type JournalRecord, readJournal } from '../state/journal/reader.ts';
import { printable, printableJson } from '../wire/io/hidden-text.ts';
import { badArguments, COMMON_HELP, type Command, type Printout, parseArguments } from './command.ts';

/** How much text is gathered for one write. */
const PIECE_LENGTH = 64 * 1024;

/** The command's entry in the list. */
export const journalCommand: Command = {
  purpose: 'Show the records of a journal',
  help: `Usage: slabrt journal DIR [OPTIONS]

Shows the records that a journal has kept, oldest first, one to a line. It only
reads, so the journal's writer may be running.

Options:
  --from N           Start at the record with this position
  --json             Print each record as a JSON object on a line of its own
${COMMON_HELP}

Exit code: 0 on success, 1 if the journal cannot be read, 2 for bad arguments.`,

  async run(args: string[]): Promise<Printout> {
    const options = { from: { type: 'string' }, json: { type: 'boolean' } } as const;
    const { values, positionals } = parseArguments({ args, options, allowPositionals: true });
    const { from = '0', json } = values;
    if (positionals.length !== 1 || positionals[0] === '') throw badArguments("Give one journal's folder.");
    if (!/^\d{1,15}$/.test(from)) throw badArguments(`--from takes a whole number, not ${excerpt(from)}.`);
    const records = readJournal(positionals[0], { from: Number(from) });
    return inPieces(json ? jsonLines(records) : textLines(records));
  },
};

function* jsonLines(records: Iterable<JournalRecord>): Generator<string> {
  for (const record of records) yield printableJson(toJson(record));
}

function* textLines(records: Iterable<JournalRecord>): Generator<string> {
  const counts = new Map<string, number>();
  yield row('position', 'sequence', 'time', 'channel', 'event');
  for (const { position, sequence, time, channel, event, payload } of records) {
    counts.set(channel, (counts.get(channel) ?? 0) + 1);
    const content = payload === undefined ? toJson(event) : `${toJson(event)} ${toJson(payload)}`;
    yield printable(row(String(position), String(sequence), showTime(time), channel, content));
  }
  const totals = Array.from(counts, ([channel, count]) => `${count.toLocaleString('en-US')} ${channel}`);
  yield `\nRecords: ${printable(totals.join(', ')) || 'none'}.`;
}

function row(position: string, sequence: string, time: string, channel: string, event: string): string {
  return `${position.padStart(10)}  ${sequence.padStart(10)}  ${time.padEnd(24)}  ${channel.padEnd(16)}  ${event}`;
}

function showTime(time: number | undefined): string {
  return time === undefined ? '-' : (new Date(time).toJSON() ?? String(time));
}

/** What JSON has no form for becomes a string or an array, so that nothing turns into `null`. */
function toJson(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, converted) {
    const item = this[key];
    if (typeof item === 'bigint' || (typeof item === 'number' && !Number.isFinite(item))) return String(item);
    return item instanceof Map || ArrayBuffer.isView(item)
      ? Array.from(item as Iterable<unknown>)
      : converted;
  });
}

/** The lines before a damaged record are still shown. */
function* inPieces(lines: Iterable<string>): Generator<string> {
  let piece = '';
  try {
    for (const line of lines) {
      if (piece.length >= PIECE_LENGTH) {
        yield piece;
        piece = '';
      }
      piece += piece === '' ? line : `\n${line}`;
    }
  } catch (error) {
    if (piece !== '') yield piece;
    throw error;
  }
  if (piece !== '') yield piece;
}
