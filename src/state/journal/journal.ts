/**
 * A folder of snapshots and of the events between them, from which a world comes back after its process died.
 *
 * Invariants: recovery checks everything before it changes the world, and changes no file before the replay has
 * succeeded. Pruning keeps the snapshot before the newest, with all events since, in case the newest is damaged.
 */
import { randomBytes } from 'node:crypto';
import { LimitError, SlabrtError, show, UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import { Struct } from '../../core/memory/struct.ts';
import { Clock } from '../../core/time/clock.ts';
import { checkName } from '../../core/world/keys.ts';
import { checkOptions } from '../../core/world/options.ts';
import { isDeferred } from '../../core/world/unit.ts';
import type { World } from '../../core/world/world.ts';
import { describeLayout } from '../snapshot/fields.ts';
import { Inventory } from '../snapshot/inventory.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import { makeDirectory, storageError } from './files.ts';
import { Appender, Count } from './log/appender.ts';
import { Chain, type TornTail } from './log/chain.ts';
import { type ApplyEvent, Channel } from './log/channel.ts';
import { Folder } from './log/folder.ts';
import { lockFolder } from './log/lock.ts';
import { type Place, writePlaced, writePlacedInBackground } from './log/placed-snapshot.ts';
import { Replayer } from './log/replay.ts';
import { Payload } from './log/segment.ts';
import { survey } from './log/survey.ts';
import { JOURNAL_RULES, type JournalOptions } from './options.ts';
import { checkFolder } from './reader.ts';
import { type Reality, realityOf } from './replaying.ts';

/** What `recover` found. */
export interface Recovery {
  /** Whether the folder held no journal yet. */
  readonly isFresh: boolean;
  /** The world's sequence afterwards. */
  readonly sequence: number;
  /** How many events were applied on top of the snapshot. */
  readonly replayed: number;
  /** What was cut from the last segment, if anything. */
  readonly tornTail: TornTail | undefined;
  /** The paths of newer snapshots that were passed over. */
  readonly damagedSnapshots: readonly string[];
}

const DEFAULT_SEGMENT_BYTES: number = 64 * 1024 * 1024;

/** Open it, add its channels, call `recover`, and then submit events. */
export class Journal {
  /** @internal */
  readonly appender: Appender;
  private readonly inventory: Inventory;
  private readonly folder: Folder;
  private readonly options: JournalOptions;
  private readonly reality: Reality;
  private readonly buffer: Snapshot;
  private readonly channels: Map<string, Channel> = new Map();
  private release: (() => void) | undefined = undefined;
  private hasRestored: boolean = false;
  /** The position of the newest snapshot that is known to be sound. */
  private base: number = 0;
  /** The snapshot that is being written in the background. It is given up by taking it from here. */
  private saving: Place | undefined = undefined;

  private constructor(path: string, inventory: Inventory, options: JournalOptions) {
    const { reactors, migrate, sync = 'os', segmentBytes = DEFAULT_SEGMENT_BYTES } = options;
    this.inventory = inventory;
    this.folder = new Folder(path);
    this.options = options;
    this.reality = realityOf(inventory.world.registry);
    this.appender = new Appender(this.folder, inventory.slab, sync, segmentBytes);
    this.buffer = new Snapshot({ reactors, migrate });
  }

  /** Makes the folder if need be, and takes its lock. Rejects if another writer holds that. */
  static async open(folder: string, world: World, options: JournalOptions = {}): Promise<Journal> {
    const path = checkFolder(folder, 'Journal.open');
    const inventory = Inventory.ofIdle(world, 'open a journal');
    const journal = new Journal(path, inventory, checkOptions('Journal', options, JOURNAL_RULES));
    makeDirectory(path);
    journal.release = await lockFolder(path);
    return journal;
  }

  /** How many events were ever appended, over all runs. */
  get eventCount(): number {
    return this.appender.counts[Count.Appended];
  }

  /** How many of them the operating system has. Neither a kill nor a full disk can lose those. */
  get acknowledgedCount(): number {
    return this.appender.counts[Count.Acknowledged];
  }

  /** How many of them the disk has. A power cut cannot lose those. */
  get durableCount(): number {
    return this.appender.counts[Count.Durable];
  }

  /** The caller's own text, such as what the input is, if any was written. It can be read before `recover`. */
  readNote(): string | undefined {
    return this.folder.readNote();
  }

  /** Replaces the note, atomically and durably. */
  writeNote(note: string): void {
    if (this.release === undefined) throw closed();
    if (typeof note !== 'string') throw new UsageError('BAD_VALUE', `A note is a string, not ${show(note)}.`);
    this.folder.writeNote(note);
  }

  /** Adds a kind of event, with the function that applies one, both live and in a replay. */
  channel<S extends Schema>(name: string, struct: Struct<S>, apply: ApplyEvent<S>): Channel<S> {
    checkName(name, 'channel');
    this.checkUnrecovered(`add the channel ${show(name)}`);
    if (!(struct instanceof Struct) || typeof apply !== 'function' || isDeferred(apply)) {
      throw new UsageError(
        'BAD_CHANNEL',
        `The channel ${show(name)} needs a struct from defineStruct(), then a synchronous function.`,
      );
    }
    if (this.channels.has(name))
      throw new UsageError('DUPLICATE_NAME', `The journal already has a channel ${show(name)}. Rename one.`);
    if (this.channels.size > Payload.KindMask)
      throw new LimitError('TOO_MANY_CHANNELS', 'A journal holds 65,536 channels. Merge some.');
    const channel = new Channel(
      name,
      struct,
      apply,
      this.appender,
      Inventory.ofIdle(this.inventory.world, 'add a channel'),
    );
    this.channels.set(name, channel as unknown as Channel);
    this.appender.kinds.push({ name, byteLength: struct.byteLength, fields: describeLayout(struct.layout) });
    return channel;
  }

  /** Restores the newest sound snapshot and replays the events after it. A new journal starts from the world as it is. */
  recover(): Recovery {
    this.checkUnrecovered('recover');
    const { inventory, folder, appender, options, reality } = this;
    const { world } = inventory;
    const replayer = new Replayer(world, this.channels, options);
    const { snapshot, base, chain, damagedSnapshots } = survey(folder, 'newest', options, replayer);
    const { end, tornTail, lineage } = chain;
    snapshot?.restore(world);
    // Under 'burst' this also spares the first background snapshot the cost of touching new memory.
    if (snapshot === undefined || options.sync === 'burst') this.buffer.save(world);
    this.hasRestored = true;
    inventory.journals++;
    replayer.play(new Chain(folder, base).read());
    for (const [path, end] of chain.tails) folder.settle(path, end);
    folder.settlePending(chain.pending);
    folder.removeDrafts();
    appender.lineage = {
      journal: lineage.journal ?? randomBytes(8).toString('hex'),
      history: options.history ?? lineage.history,
    };
    appender.start(end);
    this.base = base;
    if (snapshot === undefined) this.writeFirstSnapshot();
    reality.outlets.add(appender);
    reality.reactors = options.reactors;
    if (options.sync === 'burst') reality.heldBack = appender;
    warnOfRealTimers(inventory);
    return {
      isFresh: snapshot === undefined,
      sequence: world.currentSequence,
      replayed: end - base,
      tornTail,
      damagedSnapshots,
    };
  }

  /** Hands every event to the operating system. Only the policies 'burst' and 'batch' hold any back. */
  flush(): void {
    this.appender.flush();
  }

  /** Waits until the disk has every event. */
  sync(): void {
    this.appender.sync();
  }

  /** Saves the world, which must have applied every event, and prunes what no recovery needs any more. */
  snapshot(): void {
    if (this.reality.isMuted && this.appender.refusal === undefined) return;
    const place = this.capture();
    this.appender.roll();
    writePlaced(this.folder, this.buffer, place);
    const { base } = this;
    this.base = place.position;
    if (place.position > base) this.folder.prune(base, this.keepsHistory);
  }

  /**
   * The same, but it only copies the state before it returns, and events may go on while the file is written.
   * Resolves to false, with no snapshot taken, if the last one is still being written, and if `snapshot` or `close`
   * overtakes this one.
   */
  async snapshotInBackground(): Promise<boolean> {
    const { appender, folder, base } = this;
    if (this.isSaving) return false;
    const place = this.capture();
    appender.rollInBackground();
    this.saving = place;
    const isWanted = (): boolean => this.saving === place;
    try {
      await appender.file.handover?.ended;
      if (!isWanted()) return false;
      if (appender.refusal !== undefined) throw appender.refusal();
      await writePlacedInBackground(folder, this.buffer, place, isWanted);
      if (!isWanted()) return false;
      this.base = place.position;
      if (place.position > base) await folder.pruneInBackground(base, this.keepsHistory, isWanted);
      return true;
    } catch (cause) {
      if (!isWanted()) return false;
      throw cause instanceof SlabrtError
        ? cause
        : storageError(`write a snapshot in ${show(folder.path)}`, cause);
    } finally {
      if (isWanted()) this.saving = undefined;
    }
  }

  /** @internal Whether `snapshotInBackground` would decline. */
  get isSaving(): boolean {
    return this.saving !== undefined || this.appender.file.handover !== undefined || this.reality.isMuted;
  }

  /** Syncs, and releases the folder even if that fails. Closing again does nothing. */
  close(): void {
    const { appender, release, reality } = this;
    this.release = this.saving = undefined;
    if (release !== undefined && this.hasRestored) this.inventory.journals--;
    reality.outlets.delete(appender);
    if (reality.heldBack === appender) reality.heldBack = undefined;
    appender.unmute();
    try {
      if (appender.refusal !== undefined) return;
      appender.sync();
      this.folder.removeDrafts();
    } finally {
      appender.refusal = closed;
      appender.file.close();
      release?.();
    }
  }

  private get keepsHistory(): boolean {
    return this.appender.lineage.history === true;
  }

  /** Copies the world into the buffer, which a snapshot in the background must then give up. */
  private capture(): Place {
    this.appender.flush();
    if (this.appender.isAwaitingFrame) {
      throw new UsageError(
        'EVENT_NOT_APPLIED',
        'Cannot take a snapshot: the sequence has not moved since append(), so a recovery could lose that event. ' +
          'Apply it first, or use submit() for an event that takes no sequence number.',
      );
    }
    this.buffer.save(this.inventory.world);
    this.saving = undefined;
    return { journal: this.appender.lineage.journal, position: this.eventCount };
  }

  /** Without it no event could be recovered, so none is taken. */
  private writeFirstSnapshot(): void {
    try {
      writePlaced(this.folder, this.buffer, { journal: this.appender.lineage.journal, position: 0 });
    } catch (error) {
      this.close();
      throw error;
    }
  }

  private checkUnrecovered(action: string): void {
    if (this.release === undefined) throw closed();
    if (!this.hasRestored) return;
    throw new UsageError(
      'ALREADY_RECOVERED',
      `Cannot ${action} after recover(). Do it before, or close the journal and open it again.`,
    );
  }
}

function closed(): SlabrtError {
  return new UsageError('JOURNAL_CLOSED', 'The journal is closed. Open it again.');
}

/** Timers that are transient, such as a heartbeat's, are no state and may keep the host's time. */
function warnOfRealTimers({ world, objects }: Inventory): void {
  const clock = world.contains(Clock) ? world.resource(Clock) : undefined;
  const saved = new Set(objects.values());
  if (clock?.mode !== 'real' || !clock.schedules.some((schedule) => saved.has(schedule))) return;
  process.emitWarning(
    'This world has a journal, and timers or a fixed step on a real clock. When they fire is not recorded, so a ' +
      "recovery can reach another state. Use a FrameInstaller, which records time, or advance a { clock: 'event' } in each channel.",
    { code: 'SLABRT_UNRECORDED_TIME' },
  );
}
