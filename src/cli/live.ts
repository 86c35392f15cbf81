/** `slabrt live`. Invariant: the address may hold a secret, so no message repeats it. */
import type { Feed } from '../market/feed.ts';
import type { Summary } from '../market/index.ts';
import { type RunOptions, run } from '../market/play.ts';
import { BOT_OPTIONS, runBot } from './bot-command.ts';
import { badArguments, type Command, parseArguments } from './command.ts';

const HELP: string = `Usage: slabrt live ws://HOST:PORT[/PATH] [--worker] [--strategy MODULE] [--json]

Runs a bot that trades on paper on a WebSocket feed of Binance-form messages, ws:// or wss://.
It reconnects by itself, and counts malformed messages. Ctrl-C or SIGTERM ends it with a summary.

Options:
  --worker           Read and parse in a worker thread
  --strategy MODULE  Run this file's default export in place of the reference strategy
  --json             Print one JSON object instead of a table
  -h, --help         Show this help

Exit code: 0 on success, 1 if the strategy or the worker fails, 2 for bad arguments.`;

/** Runs the bot on a socket until a signal, and prints its totals. */
export const liveCommand: Command = {
  purpose: 'Run a bot on a WebSocket feed',

  async run(args: string[]): Promise<string> {
    const { values, positionals } = parseArguments({
      args,
      allowPositionals: true,
      options: { ...BOT_OPTIONS, worker: { type: 'boolean' } },
    });
    if (values.help) return HELP;
    const url = addressIn(positionals);
    return runBot(
      values,
      async (options: RunOptions): Promise<Summary> => run(await feedFor(url, values.worker), options),
    );
  },
};

function addressIn(positionals: string[]): string {
  if (positionals.length !== 1) throw badArguments('Give one address, as in `slabrt live ws://HOST:PORT`.');
  const [url] = positionals;
  if (/^wss?:\/\/[^#]+$/i.test(url) && URL.canParse(url)) return url;
  throw badArguments(
    'An address has the form ws://HOST:PORT/PATH or wss://HOST:PORT/PATH, with no #fragment. ' +
      'Percent-encode any punctuation in a password.',
  );
}

/** Loaded late, so that other commands do not pay for the socket library. */
async function feedFor(url: string, inWorker: boolean = false): Promise<Feed> {
  const LiveFeed = inWorker
    ? (await import('../market/live/worker-feed.ts')).WorkerFeed
    : (await import('../market/live/socket-feed.ts')).SocketFeed;
  return new LiveFeed(url, (note: string): void => void process.stderr.write(`slabrt: ${note}\n`));
}
