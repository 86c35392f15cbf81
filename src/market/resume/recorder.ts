/**
 * Takes a bot's steps through a journal, and brings the bot back from one.
 *
 * Invariants: one record is one step, so a snapshot may fall between any two. A tick that waits for timers is recorded
 * again for each of their frames, and counts as read only with its own. A symbol is recorded before any step or
 * snapshot that knows it.
 */
import { SlabrtError, show, UsageError } from '../../core/errors.ts';
import { defineStruct, i32, type Shutdown, type View } from '../../core/index.ts';
import { Flag } from '../../core/world/shutdown.ts';
import { type Channel, type EventPayload, Journal, type ReactorKind } from '../../state/journal/index.ts';
import { AFTER_THROW } from '../../state/journal/log/replay.ts';
import { realityOf } from '../../state/journal/replaying.ts';
import { Snapshotter } from '../../state/journal/snapshotter.ts';
import { isTransientReactor } from '../../state/snapshot/capture.ts';
import { Inventory } from '../../state/snapshot/inventory.ts';
import { partsAt } from '../../state/snapshot/kinds.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import type { Bot } from '../bot/bot.ts';
import type { Counts } from '../bot/progress.ts';
import type { Feed } from '../feed.ts';
import { Kind, Tick, type TickFields } from '../tick.ts';
import { claim, writeClaim } from './claim.ts';
import { type Input, isTape, MarkWord } from './input.ts';

const STRATEGY_CHANGED: string =
  'The strategy has changed. Its reactors come back as they were, and onSymbol does not run again for known symbols.';

/** Its payload is the symbol's name. */
const NewSymbol = defineStruct({ id: i32 });

/** What a journaled run takes. */
export interface Recording {
  readonly folder: string;
  readonly input: Input;
  /** Tells the strategy from another. */
  readonly strategyId: string;
  /** The name of the venue, if one was given. */
  readonly venue?: string | undefined;
  readonly history?: boolean | undefined;
  readonly snapshotEvery?: number | undefined;
  readonly onNote?: ((note: string) => void) | undefined;
}

/** Stands in for the bot, in the loop that plays a feed. */
export class Recorder {
  readonly #bot: Bot;
  readonly #feed: Feed;
  readonly #journal: Journal;
  readonly #recording: Recording;
  readonly #shutdown: Shutdown;
  readonly #steps: Channel<TickFields>;
  readonly #symbols: Channel<{ id: typeof i32 }>;
  /** The bytes of the input's mark, if it has one. */
  readonly #mark: Uint8Array | undefined;
  #earlier: Pick<Counts, 'skipped' | 'malformed'> = { skipped: 0, malformed: 0 };
  #symbolCount: number = 0;
  #isHolding: boolean = false;
  #snapshotter: Snapshotter | undefined;
  /** What a snapshot in the background has failed with. */
  #failure: unknown;

  private constructor(bot: Bot, feed: Feed, journal: Journal, recording: Recording) {
    const { mark } = recording.input;
    this.#bot = bot;
    this.#feed = feed;
    this.#journal = journal;
    this.#recording = recording;
    this.#shutdown = bot.world.shutdownHandle();
    this.#mark = mark && new Uint8Array(mark.buffer);
    this.#steps = journal.channel('step', Tick, (tick: Tick, place: EventPayload): void =>
      this.#apply(tick, place),
    );
    this.#symbols = journal.channel(
      'symbol',
      NewSymbol,
      (_: View<typeof NewSymbol>, name: EventPayload): void => {
        feed.symbols.intern(name as string);
      },
    );
  }

  /** Takes the folder, and brings the bot to where its journal ends. */
  static async open(bot: Bot, feed: Feed, recording: Recording): Promise<Recorder> {
    const { folder, input, strategyId, venue, history } = recording;
    const identity = {
      'the kind of input': input.kind,
      ...(await input.identify?.()),
      // A live bot has no end, so it must be able to outlast a version of its strategy.
      ...(isTape(input) && {
        'the strategy': strategyId,
        '--depth': bot.orderBooks && true,
        '--venue': venue,
      }),
    };
    // What a kill loses of a tape is read again.
    const sync = isTape(input) ? 'batch' : 'burst';
    const journal = await Journal.open(folder, bot.world, {
      sync,
      history,
      reactors: bot.reactorKinds,
      migrate: bot.migrations,
    });
    try {
      const earlierStrategy = claim(journal, folder, identity, strategyId);
      const recorder = new Recorder(bot, feed, journal, recording);
      recorder.#recover();
      // A tape's note is never written again, since its version tells how the files are read.
      if (!isTape(input) && earlierStrategy !== strategyId) {
        writeClaim(journal, identity, strategyId);
        if (earlierStrategy !== undefined) recording.onNote?.(STRATEGY_CHANGED);
      }
      return recorder;
    } catch (error) {
      journal.close();
      throw forStrategy(error);
    }
  }

  /** The feed's counts, on top of those of earlier runs. */
  get counts(): Pick<Counts, 'skipped' | 'malformed'> {
    const { skipped, malformed = 0 } = this.#feed;
    return { skipped: this.#earlier.skipped + skipped, malformed: this.#earlier.malformed + malformed };
  }

  /** Hot path. Records a step of the bot, and takes it. */
  step(tick: Tick): boolean {
    if (this.#symbolCount !== this.#feed.symbols.size) this.#recordSymbols();
    this.#steps.submit(tick, this.#mark);
    return this.#isHolding;
  }

  /** Between batches of steps: flushes, and takes a snapshot if one is due. */
  pause(): void {
    this.#journal.flush();
    this.#snapshotter?.saveIfDue();
  }

  /** Saves the bot, so that the next start has nothing to replay, and prunes. */
  snapshot(): void {
    this.#prepareSnapshot();
    this.#journal.snapshot();
    if (this.#failure !== undefined) throw this.#failure;
  }

  close(): void {
    this.#snapshotter?.stop();
    this.#journal.close();
  }

  /** A tape can wait. A failure ends the feed, and is thrown by the snapshot that ends the run. */
  #snapshotInPassing(): void {
    if (isTape(this.#recording.input)) {
      this.snapshot();
      return;
    }
    this.#prepareSnapshot();
    this.#journal.snapshotInBackground().catch((error) => {
      this.#failure ??= error;
      this.#feed.stop?.();
    });
  }

  #prepareSnapshot(): void {
    this.#recordSymbols();
    this.#checkReactors();
    if (!isTape(this.#recording.input)) Object.assign(this.#bot.progress.counts, this.counts);
  }

  #recover(): void {
    const { input, snapshotEvery, onNote } = this.#recording;
    const recovery = this.#journal.recover();
    const { tornTail, damagedSnapshots } = recovery;
    const { counts } = this.#bot.progress;
    this.#earlier = { ...counts };
    this.#symbolCount = this.#feed.symbols.size;
    this.#snapshotter = new Snapshotter(this.#journal, recovery, snapshotEvery, () =>
      this.#snapshotInPassing(),
    );
    // The symbols of a warm-up are taken back, and were never recorded.
    let symbolCount = 0;
    realityOf(this.#bot.world.registry).outlets.add({
      mute: () => {
        symbolCount = this.#symbolCount;
      },
      endBurst: () => this.pause(),
      unmute: () => {
        this.#symbolCount = symbolCount;
      },
    });
    if (counts.isShutDown && isTape(input)) this.#shutdown.trigger();
    if (tornTail)
      onNote?.(printable(`Cut ${tornTail.byteLength} bytes of an unfinished write from ${tornTail.file}.`));
    for (const file of damagedSnapshots) onNote?.(printable(`Passed over the damaged snapshot ${file}.`));
  }

  /** Hot path, live and in a recovery. */
  #apply(tick: Tick, place: EventPayload): void {
    const { counts, position } = this.#bot.progress;
    this.#isHolding = this.#bot.step(tick);
    // An atomic load would be a call, and what counts is a trigger by this thread's step.
    counts.isShutDown = this.#shutdown.flag[0] !== Flag.Running;
    if (this.#isHolding || tick.kind === Kind.Silence) return;
    counts.ticks++;
    const { mark } = this.#recording.input;
    if (mark === undefined) return;
    this.#mark?.set(place as Uint8Array);
    position.advance(this.#feed.symbols.name(tick.symbol), {
      sequence: mark[MarkWord.Sequence],
      ordinal: mark[MarkWord.Ordinal],
      source: mark[MarkWord.Source],
    });
  }

  #recordSymbols(): void {
    const { symbols } = this.#feed;
    // Each round of a warm-up starts its symbols anew, and V8 must see them recorded more than once.
    this.#symbolCount = Math.min(this.#symbolCount, symbols.size);
    for (; this.#symbolCount < symbols.size; this.#symbolCount++) {
      this.#symbols.submit(NewSymbol.create({ id: this.#symbolCount }), symbols.name(this.#symbolCount));
    }
  }

  /** A snapshot with a kind that is not listed could be written, but never read by the next process. */
  #checkReactors(): void {
    const inventory = Inventory.ofIdle(this.#bot.world, 'save the bot');
    const { table } = inventory.notify.engine;
    const listed = new Set(this.#bot.reactorKinds.map(({ name }: ReactorKind): string => name));
    for (let slot = 1; slot < table.kinds.length; slot++) {
      const parts = partsAt(table, slot);
      if (parts === undefined || listed.has(parts.name) || isTransientReactor(parts, inventory)) continue;
      throw new UsageError(
        'UNSAVED_STATE',
        `The strategy's reactor ${show(parts.name)} could not be restored from a journal. ` +
          'Pass its definition to bot.useReactors() in the strategy.',
      );
    }
  }
}

/** A strategy has neither `migrate` nor `onReplayError`, which the journal's own advice names. */
function forStrategy(error: unknown): unknown {
  if (!(error instanceof SlabrtError)) return error;
  const wayOn = 'Mend the strategy so that it takes this tick, or give a new folder.';
  error.message = error.message.replace(AFTER_THROW, wayOn);
  if (error.code === 'NEEDS_MIGRATION') error.message += ' A strategy sets that with bot.useMigrations().';
  return error;
}
