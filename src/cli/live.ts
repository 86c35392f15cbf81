/** `slabrt live`. Invariant: the address may hold a secret, so no message repeats it. */
import type { Feed } from '../market/feed.ts';
import type { Summary, Venue } from '../market/index.ts';
import type { Subscription } from '../market/live/channel.ts';
import { type CommandOptions, run } from '../market/run.ts';
import { StreamFeed } from '../market/stream/stream-feed.ts';
import { excerpt } from '../market/text.ts';
import { isKey } from '../wire/nats/options.ts';
import { BOT_HELP, BOT_OPTIONS, runBot } from './bot-command.ts';
import { badArguments, COMMON_HELP, type Command, parseArguments, printNote } from './command.ts';
import { NATS_HELP, NATS_OPTIONS, parseNatsOptions } from './nats-options.ts';

const QUIET_SECONDS = 30;

const HELP: string = `Usage: slabrt live ws://HOST:PORT[/PATH] [--venue NAME] [--symbols A,B] [OPTIONS]
       slabrt live --venue NAME --symbols A,B [OPTIONS]
       slabrt live nats://HOST:PORT[,nats://...] [--symbols A,B] [OPTIONS]

Runs a bot that trades on paper, on a venue's WebSocket (ws:// or wss://; by default its own)
or on a stream that \`slabrt publish\` fills (nats:// or tls://). It reconnects by itself.
Ctrl-C or SIGTERM ends it with a summary.

Options:
${BOT_HELP}
${COMMON_HELP}

For a WebSocket:
  --symbols A,B      Subscribe to these (default: send nothing, as the address names the streams)
  --quiet-seconds N  Reconnect after N seconds without a message (default: ${QUIET_SECONDS})
  --worker           Read and parse in a worker thread

For NATS:
  --symbols A,B      This process's share of the symbols (default: all)
  --drain            End once the stream has nothing more
  --start-late       Start even if the stream has dropped its oldest ticks
${NATS_HELP}

Exit code: 0 on success, 1 if the strategy, the journal or the feed fails, 2 for bad arguments.`;

const STREAM_OPTIONS = {
  ...NATS_OPTIONS,
  drain: { type: 'boolean' },
  'start-late': { type: 'boolean' },
} as const;

const SOCKET_OPTIONS = { worker: { type: 'boolean' }, 'quiet-seconds': { type: 'string' } } as const;

/** Runs the bot on a socket or a stream until a signal, and prints its totals. */
export const liveCommand: Command = {
  purpose: 'Run a bot on a WebSocket feed or a NATS stream',
  help: HELP,

  async run(args: string[]): Promise<string> {
    const { values, positionals } = parseArguments({
      args,
      allowPositionals: true,
      options: {
        ...BOT_OPTIONS,
        ...STREAM_OPTIONS,
        ...SOCKET_OPTIONS,
        symbols: { type: 'string', multiple: true },
      },
    });
    const [url] = positionals as (string | undefined)[];
    const symbols = parseSymbols(values.symbols);
    if (positionals.length > 1 || (url === undefined && !(values.venue && symbols))) {
      throw badArguments(
        'Give one address, as in `slabrt live ws://HOST:PORT`, or else --venue and --symbols.',
      );
    }
    if (url !== undefined && /^(nats|tls):/i.test(url)) {
      refuseMisplaced(values, [...Object.keys(SOCKET_OPTIONS), 'venue', 'depth'], 'ws:// or wss://');
      const share = { keys: symbols, startLate: values['start-late'] };
      const feed = new StreamFeed(
        { ...(await parseNatsOptions(url, values)), ...share },
        values.drain ?? false,
      );
      return runBot(values, (options: CommandOptions): Promise<Summary> => run(feed, feed, options));
    }
    if (url !== undefined) checkSocketAddress(url);
    refuseMisplaced(values, Object.keys(STREAM_OPTIONS), 'nats:// or tls://');
    const quietMs = 1000 * parseQuietSeconds(values['quiet-seconds']);
    return runBot(values, async (options) => {
      const { venue } = options;
      const address = url ?? addressOf(venue);
      if (symbols && venue && !venue.subscribe)
        throw badArguments('This venue has no subscribe, so it takes no --symbols.');
      const subscription = { address, venue: values.venue, symbols, quietMs };
      return run(await socketFeed(subscription, venue, values.worker), { kind: 'socket' }, options);
    });
  },
};

function refuseMisplaced(values: object, names: readonly string[], schemes: string): void {
  const misplaced = names.find((name) => name in values);
  if (misplaced !== undefined) throw badArguments(`--${misplaced} is for a ${schemes} address.`);
}

function addressOf(venue: Venue | undefined): string {
  if (venue?.address === undefined) throw badArguments('This venue has no address of its own. Give one.');
  checkSocketAddress(venue.address);
  return venue.address;
}

function parseQuietSeconds(text: string | undefined): number {
  if (text === undefined) return QUIET_SECONDS;
  const seconds = /^[\d.]+$/.test(text) ? Number(text) : Number.NaN;
  if (seconds >= 0.1 && seconds <= 1e6) return seconds;
  throw badArguments(`--quiet-seconds takes a number from 0.1 to 1000000, not ${excerpt(text)}.`);
}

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

/** Loaded late, so that other commands do not pay for sockets and threads. */
async function socketFeed(
  subscription: Subscription,
  venue: Venue | undefined,
  inWorker: boolean = false,
): Promise<Feed> {
  if (inWorker)
    return new (await import('../market/live/worker-feed.ts')).WorkerFeed(subscription, printNote);
  return new (await import('../market/live/socket-feed.ts')).SocketFeed(subscription, venue, printNote);
}
