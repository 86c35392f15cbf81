/** Looks on while a replay runs: progress on a terminal, and the report if one is asked for. */
import { messageOf } from '../core/errors.ts';
import type { Bot } from '../market/bot/bot.ts';
import type { Feed } from '../market/feed.ts';
import type { ReplayOptions, Summary } from '../market/index.ts';
import { runTape } from '../market/replay.ts';
import type { CommandOptions } from '../market/run.ts';
import { ExitCode, printNote } from './command.ts';
import { showProgress } from './progress.ts';

/** Replays, and resolves once the terminal is clean and the report is written. */
export async function watchReplay(
  files: readonly string[],
  options: ReplayOptions & CommandOptions,
  { report: path, strategy }: { report?: string; strategy?: string },
): Promise<Summary> {
  const report =
    path === undefined
      ? undefined
      : new (await import('./report/report.ts')).Report(path, { files, strategy });
  let stopProgress: (() => void) | undefined;
  const onStart = (bot: Bot, feed: Feed): void => {
    report?.record(bot);
    stopProgress = showProgress(bot.world, feed);
  };
  const summary = await runTape(files, { ...options, onStart }).finally((): void => stopProgress?.());
  try {
    report?.write(summary);
  } catch (error) {
    // The totals of a long replay are still worth printing.
    printNote(messageOf(error));
    process.exitCode = ExitCode.Failure;
  }
  return summary;
}
