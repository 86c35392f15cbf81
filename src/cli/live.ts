/** `slabrt live`. Invariant: the address may hold a secret, so no message repeats it. */
import type { Feed } from '../market/feed.ts';
import type { Summary } from '../market/index.ts';
import { type CommandOptions, run } from '../market/run.ts';
import { StreamFeed } from '../market/stream/stream-feed.ts';
import { isKey } from '../wire/nats/options.ts';
import { BOT_HELP, BOT_OPTIONS, runBot } from './bot-command.ts';
import { badArguments, COMMON_HELP, type Command, parseArguments, printNote } from './command.ts';
import { NATS_HELP, NATS_OPTIONS, parseNatsOptions } from './nats-options.ts';

const HELP: string = `Usage: slabrt live ws://HOST:PORT[/PATH] [OPTIONS]
       slabrt live nats://HOST:PORT [--symbols A,B] [OPTIONS]

Runs a bot that trades on paper, on a WebSocket feed of Binance-form messages (ws:// or wss://)
or on a stream that \`slabrt publish\` fills (nats:// or tls://). It reconnects by itself.
Ctrl-C or SIGTERM ends it with a summary.

Options:
${BOT_HELP}
${COMMON_HELP}

For a WebSocket:
  --worker           Read and parse in a worker thread

For NATS:
  --symbols A,B      This process's share of the symbols (default: all)
  --drain            End once the stream has nothing more
  --start-late       Start even if the stream has dropped its oldest ticks
${NATS_HELP}

Exit code: 0 on success, 1 if the strategy, the journal or the feed fails, 2 for bad arguments.`;

const STREAM_OPTIONS = {
  ...NATS_OPTIONS,
  symbols: { type: 'string', multiple: true },
  drain: { type: 'boolean' },
  'start-late': { type: 'boolean' },
} as const;

/** Runs the bot on a socket or a stream until a signal, and prints its totals. */
export const liveCommand: Command = {
  purpose: 'Run a bot on a WebSocket feed or a NATS stream',
  help: HELP,

  async run(args: string[]): Promise<string> {
    const { values, positionals } = parseArguments({
      args,
      allowPositionals: true,
      options: { ...BOT_OPTIONS, ...STREAM_OPTIONS, worker: { type: 'boolean' } },
    });
    if (positionals.length !== 1) throw badArguments('Give one address, as in `slabrt live ws://HOST:PORT`.');
    const [url] = positionals;
    if (/^(nats|tls):/i.test(url)) {
      if (values.worker) throw badArguments('--worker is for a ws:// or wss:// address.');
      const share = { keys: parseSymbols(values.symbols), startLate: values['start-late'] };
      const feed = new StreamFeed(
        { ...(await parseNatsOptions(url, values)), ...share },
        values.drain ?? false,
      );
      return runBot(values, (options: CommandOptions): Promise<Summary> => run(feed, feed, options));
    }
    checkSocketAddress(url);
    const misplaced = Object.keys(STREAM_OPTIONS).find((name: string): boolean => name in values);
    if (misplaced !== undefined) throw badArguments(`--${misplaced} is for a nats:// or tls:// address.`);
    return runBot(
      values,
      async (options: CommandOptions): Promise<Summary> =>
        run(await socketFeed(url, values.worker), { kind: 'socket' }, options),
    );
  },
};

function checkSocketAddress(url: string): void {
  if (/^wss?:\/\/[^#]+$/i.test(url) && URL.canParse(url)) return;
  throw badArguments(
    'An address has the form ws://HOST:PORT/PATH, wss://HOST:PORT/PATH or nats://HOST:PORT, with no #fragment. ' +
      'Percent-encode any punctuation in a password.',
  );
}

/** A comma that is part of a name is written `\,`. */
function parseSymbols(lists: string[] | undefined): string[] | undefined {
  const names = lists
    ?.flatMap((list: string): string[] => list.split(/(?<!\\),/))
    .map((name: string): string => name.replaceAll('\\,', ',').trim());
  if (names === undefined || names.every(isKey)) return names;
  throw badArguments('--symbols takes names with commas between them, such as BTCUSDT,ETHUSDT.');
}

/** Loaded late, so that other commands do not pay for the socket library. */
async function socketFeed(url: string, inWorker: boolean = false): Promise<Feed> {
  const LiveFeed = inWorker
    ? (await import('../market/live/worker-feed.ts')).WorkerFeed
    : (await import('../market/live/socket-feed.ts')).SocketFeed;
  return new LiveFeed(url, printNote);
}
