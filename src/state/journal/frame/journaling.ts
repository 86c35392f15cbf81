/** Ties a frame to a journal, to go on with it or only to repeat it. Cold path. */
import { UsageError } from '../../../core/errors.ts';
import { checkOptions, wholeNumber } from '../../../core/world/options.ts';
import { SNAPSHOT_RULES } from '../../snapshot/options.ts';
import { Journal, type Recovery } from '../journal.ts';
import { Chain } from '../log/chain.ts';
import { Replayer } from '../log/replay.ts';
import { survey } from '../log/survey.ts';
import { JOURNAL_RULES, type JournalOptions } from '../options.ts';
import { existingJournal } from '../reader.ts';
import { Snapshotter } from '../snapshotter.ts';
import type { Bursts } from './bursts.ts';

/** Options of `frame.replay`. */
export type ReplayOptions = Pick<JournalOptions, 'reactors' | 'migrate' | 'onReplayError'>;

/** Options of `frame.open`. */
export interface FrameJournalOptions extends Omit<JournalOptions, 'sync'> {
  /** How far a burst gets before its effects are performed: to the operating system, or to the disk. Default: 'os'. */
  readonly sync?: 'os' | 'disk' | undefined;
  /** After about so many records, or a minute, a snapshot is taken in the background. Default: a million. */
  readonly snapshotEvery?: number | undefined;
}

/** The work of `frame.open`. */
export async function openJournal(
  bursts: Bursts,
  folder: string,
  options: FrameJournalOptions,
): Promise<Recovery> {
  const { steps } = bursts;
  const { sync, snapshotEvery, ...rest } = checkOptions("frame's journal", options, {
    ...JOURNAL_RULES,
    sync: ["'os' or 'disk'", (value) => value === 'os' || value === 'disk'],
    snapshotEvery: wholeNumber(1),
  });
  checkUnused(bursts, 'open');
  const opening = (): Error =>
    new UsageError('NOT_RECOVERED', 'The frame takes events only once open() has resolved.');
  steps.refusal = opening;
  const journal = await Journal.open(folder, steps.world, { ...rest, sync: 'burst' }).finally(() => {
    if (steps.refusal === opening) steps.refusal = undefined;
  });
  try {
    // The frame may have been closed meanwhile.
    steps.checkReady();
    journal.appender.stopFlushingItself();
    for (const step of steps.byName.values())
      step.channel = journal.channel(step.name, step.struct, step.apply as never);
    const recovery = journal.recover();
    const snapshotter = new Snapshotter(journal, recovery, snapshotEvery, () => {
      journal.snapshotInBackground().catch((error) => bursts.fail(error));
    });
    bursts.keeping = {
      journal,
      snapshotter,
      isDurable: sync === 'disk',
      isTolerant: rest.onReplayError !== undefined,
    };
    bursts.hasBegun = true;
    resumeEffects(bursts);
    return recovery;
  } catch (error) {
    bursts.shut();
    journal.close();
    throw error;
  }
}

/** What the last frame asked for, yet the journal lacks, was never performed: a kill came before it was written. */
function resumeEffects({ steps, performers }: Bursts): void {
  const { backlog } = steps;
  const unrecorded = new Set(backlog.tickets.slice(backlog.recorded, backlog.count));
  const open = performers.flatMap(({ queue }) => queue.listOpen());
  steps.recordAsks();
  backlog.drop(backlog.count);
  for (const ticket of open) performers[ticket.kind].resume(ticket, !unrecorded.has(ticket));
}

/** The work of `frame.replay`. */
export function replayJournal(bursts: Bursts, folder: string, options: ReplayOptions): number {
  const { world, byName } = bursts.steps;
  checkOptions('replay', options, { ...SNAPSHOT_RULES, onReplayError: JOURNAL_RULES.onReplayError });
  checkUnused(bursts, 'replay');
  const files = existingJournal(folder, 'replay');
  const replayer = new Replayer(world, byName, options);
  const { snapshot, base } = survey(files, 'oldest', options, replayer);
  const chain = new Chain(files, base);
  snapshot?.restore(world);
  try {
    replayer.play(chain.read());
  } finally {
    bursts.shut();
  }
  return chain.end - base;
}

function checkUnused(bursts: Bursts, method: string): void {
  bursts.steps.checkReady();
  if (!bursts.hasBegun && !bursts.isMuted) return;
  throw new UsageError(
    'ALREADY_STARTED',
    `${method}() needs a frame that has had no event and no journal. Call it first, or build a new world.`,
  );
}
