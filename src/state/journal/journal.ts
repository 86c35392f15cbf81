/**
 * A folder of snapshots and of the events between them, from which a world comes back after its process died.
 *
 * Invariants: recovery checks everything before it changes the world, and changes no file before the replay has
 * succeeded. Pruning keeps the snapshot before the newest, with all events since, in case the newest is damaged.
 */
import { resolve } from 'node:path';
import { LimitError, type SlabrtError, show, UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import { Struct } from '../../core/memory/struct.ts';
import { checkName } from '../../core/world/keys.ts';
import { checkOptions } from '../../core/world/options.ts';
import { isDeferred } from '../../core/world/unit.ts';
import type { World } from '../../core/world/world.ts';
import { describeLayout } from '../snapshot/fields.ts';
import { Inventory } from '../snapshot/inventory.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import { makeDirectory } from './files.ts';
import { Appender, Count } from './log/appender.ts';
import { type ApplyEvent, Channel } from './log/channel.ts';
import { Folder } from './log/folder.ts';
import { lockFolder } from './log/lock.ts';
import { Replayer } from './log/replay.ts';
import { Payload, Segment } from './log/segment.ts';
import { survey, type TornTail } from './log/survey.ts';
import { JOURNAL_RULES, type JournalOptions } from './options.ts';
import { replayFlagOf } from './replaying.ts';
import { writeSnapshot } from './snapshot-file.ts';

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
  private readonly inventory: Inventory;
  private readonly folder: Folder;
  private readonly options: JournalOptions;
  private readonly appender: Appender;
  private readonly buffer: Snapshot;
  private readonly channels: Map<string, Channel> = new Map();
  private release: (() => void) | undefined = undefined;
  private hasRestored: boolean = false;
  /** The position of the newest snapshot that is known to be sound. */
  private base: number = 0;

  private constructor(path: string, inventory: Inventory, options: JournalOptions) {
    const { reactors, migrate, sync = 'os', segmentBytes = DEFAULT_SEGMENT_BYTES } = options;
    this.inventory = inventory;
    this.folder = new Folder(path);
    this.options = options;
    this.appender = new Appender(this.folder, inventory.slab, sync, segmentBytes);
    this.buffer = new Snapshot({ reactors, migrate });
  }

  /** Makes the folder if need be, and takes its lock. Rejects if another writer holds that. */
  static async open(folder: string, world: World, options: JournalOptions = {}): Promise<Journal> {
    if (typeof folder !== 'string' || folder === '') {
      throw new UsageError(
        'BAD_VALUE',
        `Journal.open() takes the path of a folder first, not ${show(folder)}.`,
      );
    }
    const inventory = Inventory.ofIdle(world, 'open a journal');
    const path = resolve(folder);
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
    const { inventory, folder } = this;
    const { world } = inventory;
    const { reactors, migrate = {}, onReplayError } = this.options;
    const replayer = new Replayer(world, this.channels, migrate, onReplayError);
    const found = survey(folder, { reactors, migrate }, (segment: Segment): void => replayer.check(segment));
    const { snapshot, base, segments, end, tornTail, damagedSnapshots } = found;
    if (snapshot === undefined) this.buffer.save(world);
    else snapshot.restore(world);
    this.hasRestored = true;
    inventory.journals++;
    this.replay(segments, replayer);
    if (segments.length > 0) folder.settle(segments[segments.length - 1], tornTail?.offset);
    this.appender.start(end);
    this.base = base;
    if (snapshot === undefined) this.writeFirstSnapshot();
    return {
      isFresh: snapshot === undefined,
      sequence: world.currentSequence,
      replayed: end - base,
      tornTail,
      damagedSnapshots,
    };
  }

  /** Hands every event to the operating system. Only the policy 'batch' needs it. */
  flush(): void {
    this.appender.flush();
  }

  /** Waits until the disk has every event. */
  sync(): void {
    this.appender.sync();
  }

  /** Saves the world, which must have applied every event, and prunes what no recovery needs any more. */
  snapshot(): void {
    this.appender.flush();
    if (this.appender.isAwaitingFrame) {
      throw new UsageError(
        'EVENT_NOT_APPLIED',
        'Cannot take a snapshot: the sequence has not moved since append(), so a recovery could lose that event. ' +
          'Apply it first, or use submit() for an event that takes no sequence number.',
      );
    }
    this.buffer.save(this.inventory.world);
    this.appender.roll();
    const { base, eventCount } = this;
    writeSnapshot(this.folder.pathOf('snapshot', eventCount), this.buffer);
    this.base = eventCount;
    if (eventCount > base) this.folder.prune(base);
  }

  /** Syncs, and releases the folder even if that fails. Closing again does nothing. */
  close(): void {
    const { appender, release } = this;
    this.release = undefined;
    if (release !== undefined && this.hasRestored) this.inventory.journals--;
    try {
      if (appender.refusal === undefined) appender.sync();
    } finally {
      appender.refusal = closed;
      appender.closeFile();
      release?.();
    }
  }

  private replay(segments: readonly number[], replayer: Replayer): void {
    const flag = replayFlagOf(this.inventory.world.registry);
    flag.isActive = true;
    try {
      for (const position of segments) {
        replayer.play(
          new Segment(this.folder.pathOf('segment', position), position, position === segments.at(-1)),
        );
      }
    } finally {
      flag.isActive = false;
    }
  }

  /** Without it no event could be recovered, so none is taken. */
  private writeFirstSnapshot(): void {
    try {
      writeSnapshot(this.folder.pathOf('snapshot', 0), this.buffer);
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
