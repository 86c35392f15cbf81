/** What the commands that run the bot have in common: the strategy, Ctrl-C and the summary. */
import type { Summary } from '../market/index.ts';
import type { RunOptions } from '../market/play.ts';
import { loadStrategy } from './load-strategy.ts';
import { summaryAsJson, summaryAsTable } from './print-summary.ts';

const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM'];
/** npm passes on a Ctrl-C that the terminal has already sent, so one that follows this soon is the same one. */
const ECHO_MS: number = 1000;

/** The options that they all take, for `parseArguments`. */
export const BOT_OPTIONS = {
  strategy: { type: 'string' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** Runs a bot as the command line asks, and resolves to its summary as text. */
export async function runBot(
  values: { strategy?: string; json?: boolean },
  start: (options: RunOptions) => Promise<Summary>,
): Promise<string> {
  const signal = abortOnSignal();
  const strategy = values.strategy === undefined ? undefined : await loadStrategy(values.strategy);
  const summary = await start({ strategy, signal });
  return values.json ? summaryAsJson(summary) : summaryAsTable(summary);
}

/** The signals then go back to the host, so that another Ctrl-C ends a process that hangs on its way out. */
function abortOnSignal(): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => {
    controller.abort();
    setTimeout((): void => {
      for (const signal of SIGNALS) process.off(signal, abort);
    }, ECHO_MS);
  };
  for (const signal of SIGNALS) process.on(signal, abort);
  return controller.signal;
}
