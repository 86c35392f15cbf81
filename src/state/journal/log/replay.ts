/** Turns the records of a segment back into calls of their channels. */
import { InputError, messageOf, SlabrtError, show } from '../../../core/errors.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { World } from '../../../core/world/world.ts';
import { describeLayout, prepareFields, readFields } from '../../snapshot/fields.ts';
import { asking, type Migrations, migrationOf, needsMigration } from '../../snapshot/migrations.ts';
import type { JournalOptions } from '../options.ts';
import { realityOf } from '../replaying.ts';
import type { EventPayload } from './channel.ts';
import { Head, type RecordPlace, type Segment, type StoredKind } from './segment.ts';

/** Applies the event whose struct starts at a byte offset. */
type Player = (start: number, payload: EventPayload) => void;

/** What takes the events of one kind. */
export interface Target {
  readonly struct: Struct;
  apply(event: never, payload: EventPayload): void;
}

/** What to do about a replay that takes another course than the run that it repeats. */
export const AFTER_DIVERGENCE =
  'Recover with the code that wrote the journal, and take a snapshot before changing it.';

/** What to do about a record that throws. */
export const AFTER_THROW =
  'Mend the code so that it takes this event, or pass the option onReplayError to go on past it.';

/** Fits stored events to the present channels, and applies them. */
export class Replayer {
  private readonly world: World;
  private readonly channels: ReadonlyMap<string, Target>;
  private readonly migrations: Migrations;
  private readonly onError: JournalOptions['onReplayError'];

  constructor(world: World, channels: ReadonlyMap<string, Target>, options: JournalOptions) {
    this.world = world;
    this.channels = channels;
    this.migrations = options.migrate ?? {};
    this.onError = options.onReplayError;
  }

  /** Throws what `play` would for an event that cannot be loaded, and changes nothing. */
  check(segment: Segment): void {
    const { kinds } = segment.header;
    const changed = new Map<number, Player>();
    for (const index of segment.kindsUsed) {
      if (!this.isUnchanged(kinds[index])) changed.set(index, this.playerOf(segment, kinds[index], false));
    }
    if (changed.size === 0) return;
    for (
      let offset = segment.start, index = 0;
      offset < segment.end;
      offset = segment.next(offset), index++
    ) {
      try {
        changed.get(segment.kindAt(offset))?.(offset + Head.Bytes, undefined);
      } catch (error) {
        throw located(error, segment.placeOf(offset, index), '');
      }
    }
  }

  /** Applies every event of these segments, with `replaying()` active. */
  play(segments: Iterable<Segment>): void {
    const reality = realityOf(this.world.registry);
    reality.isMuted = true;
    try {
      for (const segment of segments) this.playSegment(segment);
    } finally {
      reality.isMuted = false;
    }
  }

  private playSegment(segment: Segment): void {
    const players: Player[] = [];
    for (const kind of segment.kindsUsed)
      players[kind] = this.playerOf(segment, segment.header.kinds[kind], true);
    for (
      let offset = segment.start, index = 0;
      offset < segment.end;
      offset = segment.next(offset), index++
    ) {
      try {
        const sequence = segment.sequenceAt(offset);
        if (sequence !== this.world.currentSequence) this.catchUp(sequence);
        players[segment.kindAt(offset)](offset + Head.Bytes, segment.payloadAt(offset));
      } catch (error) {
        const place = segment.placeOf(offset, index);
        if (error instanceof InputError && error.code === 'REPLAY_DIVERGED') throw located(error, place, '');
        if (this.onError === undefined) throw located(error, place, ` ${AFTER_THROW}`);
        this.onError(error, place);
      }
    }
  }

  /** Events that were not journaled, such as heartbeats, may have moved the sequence on. Nothing moves it back. */
  private catchUp(sequence: number): void {
    if (sequence < this.world.currentSequence) {
      throw new InputError(
        'REPLAY_DIVERGED',
        `An event was recorded at sequence ${sequence}, but the replay is already at ${this.world.currentSequence}. ${AFTER_DIVERGENCE}`,
      );
    }
    this.world.setSequence(sequence);
  }

  private isUnchanged({ name, fields }: StoredKind): boolean {
    const channel = this.channels.get(migrationOf(this.migrations, name).name);
    return (
      channel !== undefined &&
      JSON.stringify(describeLayout(channel.struct.layout)) === JSON.stringify(fields)
    );
  }

  private playerOf({ bytes, words }: Segment, kind: StoredKind, isForReal: boolean): Player {
    const { name, migrate } = migrationOf(this.migrations, kind.name);
    const subject = `the event ${show(kind.name)}`;
    const channel = this.channels.get(name);
    if (channel === undefined) {
      return (start: number): void => {
        const isDropped =
          migrate !== undefined &&
          asking(subject, (): unknown => migrate(readFields(kind.fields, bytes, start).values)) === null;
        if (!isDropped) throw needsMigration(subject, 'the journal has no channel of that name');
      };
    }
    const target = new Int32Array(channel.struct.byteLength / 4);
    const event = channel.struct.viewAt(target.buffer, 0) as never;
    if (this.isUnchanged(kind)) {
      return (start: number, payload: EventPayload): void => {
        for (let index = 0; index < target.length; index++) target[index] = words[(start >> 2) + index];
        channel.apply(event, payload);
      };
    }
    return (start: number, payload: EventPayload): void => {
      const fill = asking(subject, (): (() => void) | undefined =>
        prepareFields(subject, readFields(kind.fields, bytes, start), event, migrate),
      );
      if (fill === undefined || !isForReal) return;
      target.fill(0);
      fill();
      channel.apply(event, payload);
    };
  }
}

/** Adds the record's place and `advice` to an error. One of ours stays the same object, with its class and code. */
function located(cause: unknown, place: RecordPlace, advice: string): SlabrtError {
  const error =
    cause instanceof SlabrtError ? cause : new InputError('REPLAY_FAILED', messageOf(cause), { cause });
  const { message, stack } = error;
  const where = `In the record of ${show(place.channel)} at byte ${place.offset} of ${show(place.file)}`;
  error.message = `${where}: ${message}${/[.?!]$/.test(message) ? '' : '.'}${advice}`;
  error.stack = stack?.replace(`: ${message}`, () => `: ${error.message}`);
  return Object.assign(error, place);
}
