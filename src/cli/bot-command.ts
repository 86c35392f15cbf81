/** What the commands that run the bot have in common: the strategy, the journal, Ctrl-C and the summary. */
import { readFileSync } from 'node:fs';
import type { Summary } from '../market/index.ts';
import type { CommandOptions } from '../market/run.ts';
import { excerpt } from '../market/text.ts';
import { loadStrategy, loadVenue } from '../market/user-module.ts';
import { abortOnSignal, badArguments, printNote } from './command.ts';
import { asJson, summaryAsTable } from './print-summary.ts';

/** The options that they all take, for `parseArguments`. */
export const BOT_OPTIONS = {
  strategy: { type: 'string' },
  venue: { type: 'string' },
  depth: { type: 'boolean' },
  journal: { type: 'string' },
  history: { type: 'boolean' },
  'snapshot-every': { type: 'string' },
  json: { type: 'boolean' },
} as const;

/** Their lines in a command's help. */
export const BOT_HELP: string = `  --strategy MODULE  Run this file's default export in place of the reference strategy
  --venue NAME       Whose messages these are: binance, coinbase, okx or a module's path
  --depth            Keep each symbol's level-2 book, and give its top in --json
  --journal DIR      Record the run in this folder, and resume from what it holds
  --history          Keep every record of the journal from now on, for slabrt journal
  --snapshot-every N Save the journal's state after about N ticks (default: 1000000)
  --json             Print one JSON object instead of a table`;

type Values = {
  strategy?: string;
  venue?: string;
  depth?: boolean;
  journal?: string;
  history?: boolean;
  'snapshot-every'?: string;
  json?: boolean;
};

/** Runs a bot as the command line asks, and resolves to its summary as text. */
export async function runBot(
  values: Values,
  start: (options: CommandOptions) => Promise<Summary>,
): Promise<string> {
  const { strategy: path, depth } = values;
  const journaling = parseJournaling(values);
  const signal = abortOnSignal();
  const strategy = path === undefined ? undefined : await loadStrategy(path);
  const strategyText = path === undefined ? undefined : readFileSync(path, 'utf8');
  const venue = await loadVenue(values.venue);
  const summary = await start({
    ...journaling,
    strategy,
    strategyText,
    venue,
    depth,
    signal,
    onNote: printNote,
  });
  summary.warnings.forEach(printNote);
  return values.json ? asJson(summary) : summaryAsTable(summary);
}

function parseJournaling({ journal, history, 'snapshot-every': every }: Values): CommandOptions {
  if (journal === '') throw badArguments('--journal takes the path of a folder.');
  if (history && journal === undefined) throw badArguments('--history needs --journal DIR.');
  if (every === undefined) return { journal, history };
  if (journal === undefined) throw badArguments('--snapshot-every needs --journal DIR.');
  if (/^[1-9]\d{0,14}$/.test(every)) return { journal, history, snapshotEvery: Number(every) };
  throw badArguments(`--snapshot-every takes a whole number above 0, not ${excerpt(every)}.`);
}
