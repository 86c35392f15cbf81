/** `slabrt replay`. */
import type { Summary } from '../market/index.ts';
import type { CommandOptions } from '../market/run.ts';
import { BOT_HELP, BOT_OPTIONS, runBot } from './bot-command.ts';
import { COMMON_HELP, type Command, parseArguments, parseSpeed } from './command.ts';
import { parseReadOptions, READ_HELP, READ_OPTIONS } from './read-options.ts';
import { watchReplay } from './watch.ts';

const HELP: string = `Usage: slabrt replay [FILE...] [OPTIONS]

Streams tick files, merged by receive time, through a bot that trades on paper.
It reads Binance recordings and dumps, Tardis, HistData, freqtrade trades and CSV
with a header, plain, gzipped or zipped. The file - is standard input.
With no file it replays a generated tape of a million ticks.
Ctrl-C ends it with the totals so far.

Options:
  --speed N          Play at N times recorded time, instead of as fast as possible
  --report FILE.html Also write a page of prices, positions, latencies and the schedule
${BOT_HELP}
${READ_HELP}
${COMMON_HELP}

Exit code: 0 on success, 1 if a file, the journal or the strategy fails, 2 for bad arguments.`;

/** Replays files and prints their totals. */
export const replayCommand: Command = {
  purpose: 'Replay recorded or generated ticks through a bot',
  help: HELP,

  async run(args: string[]): Promise<string> {
    const { values, positionals: files } = parseArguments({
      args,
      allowPositionals: true,
      options: { ...BOT_OPTIONS, ...READ_OPTIONS, speed: { type: 'string' }, report: { type: 'string' } },
    });
    const speed = parseSpeed(values.speed);
    const reading = parseReadOptions(files, values);
    return runBot(
      values,
      (options: CommandOptions): Promise<Summary> =>
        watchReplay(files, { ...options, ...reading, speed }, values),
    );
  },
};
