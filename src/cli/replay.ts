/** `slabrt replay`. */
import { replay } from '../market/replay.ts';
import { type Command, parseArguments } from './command.ts';
import { loadStrategy } from './load-strategy.ts';
import { summaryAsJson, summaryAsTable } from './print-summary.ts';

const HELP: string = `Usage: slabrt replay [FILE...] [--strategy MODULE] [--json]

Streams tick files, merged by receive time, through a bot that trades on paper.
It reads Binance stream recordings and Tardis CSV, plain or gzipped.
With no file it replays a generated tape of a million ticks.

Options:
  --strategy MODULE  Run this file's default export in place of the reference strategy
  --json             Print one JSON object instead of a table
  -h, --help         Show this help

Exit code: 0 on success, 1 if a file or the strategy fails, 2 for bad arguments.`;

/** Replays files and prints their totals. */
export const replayCommand: Command = {
  purpose: 'Replay recorded or generated ticks through a bot',

  async run(args: string[]): Promise<string> {
    const { values, positionals: files } = parseArguments({
      args,
      allowPositionals: true,
      options: {
        strategy: { type: 'string' },
        json: { type: 'boolean' },
        help: { type: 'boolean', short: 'h' },
      },
    });
    if (values.help) return HELP;
    const strategy = values.strategy === undefined ? undefined : await loadStrategy(values.strategy);
    const summary = await replay(files, { strategy });
    return values.json ? summaryAsJson(summary) : summaryAsTable(summary);
  },
};
