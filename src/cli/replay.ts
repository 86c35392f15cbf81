/** `slabrt replay`. */
import { BOT_HELP, BOT_OPTIONS, runBot } from './bot-command.ts';
import { COMMON_HELP, type Command, ExitCode, parseArguments, parseSpeed, printNote } from './command.ts';
import { parseReadOptions, READ_HELP, READ_OPTIONS } from './read-options.ts';
import { watchReplay } from './watch.ts';

const HELP: string = `Usage: slabrt replay [FILE...] [OPTIONS]

Streams tick files, merged by receive time, through a bot that trades on paper.
It reads recordings of Binance, Coinbase and OKX, the files of Binance, Tardis,
Databento, HistData, MetaTrader and freqtrade, and any CSV or JSON whose columns
have names, plain, gzipped or zipped. The file - is standard input.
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
    // The totals of what a killed recorder left are still worth printing.
    const onCutOff = (error: Error): void => {
      printNote(error.message);
      process.exitCode = ExitCode.Failure;
    };
    return runBot(values, (options) => {
      const replaying = { ...options, ...reading, speed, onCutOff };
      return watchReplay(files, replaying, values);
    });
  },
};
