/** Turns the records of a segment back into calls of their channels. */
import { InputError, show } from '../../../core/errors.ts';
import type { Schema } from '../../../core/memory/fields.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { View } from '../../../core/memory/view.ts';
import type { World } from '../../../core/world/world.ts';
import { decodeText } from '../../snapshot/envelope.ts';
import { describeLayout, prepareFields, readFields } from '../../snapshot/fields.ts';
import { asking, type Migrations, migrationOf, needsMigration } from '../../snapshot/migrations.ts';
import type { Channel, EventPayload } from './channel.ts';
import { Head, Payload, type Segment, type StoredKind } from './segment.ts';

/** Applies the event whose struct starts at a byte offset. */
type Player = (start: number, payload: EventPayload) => void;

/** Fits stored events to the present channels, and applies them. */
export class Replayer {
  private readonly world: World;
  private readonly channels: ReadonlyMap<string, Channel>;
  private readonly migrations: Migrations;
  private readonly onError: ((error: unknown) => void) | undefined;

  constructor(
    world: World,
    channels: ReadonlyMap<string, Channel>,
    migrations: Migrations,
    onError: ((error: unknown) => void) | undefined,
  ) {
    this.world = world;
    this.channels = channels;
    this.migrations = migrations;
    this.onError = onError;
  }

  /** Throws what `play` would for an event that cannot be loaded, and changes nothing. */
  check(segment: Segment): void {
    const changed = new Map<number, Player>();
    for (const index of segment.kindsUsed) {
      if (!this.isUnchanged(segment.kinds[index]))
        changed.set(index, this.playerOf(segment, segment.kinds[index], false));
    }
    if (changed.size === 0) return;
    for (let offset = segment.start; offset < segment.end; offset = segment.next(offset)) {
      changed.get(segment.words[offset / 4 + Head.Type] & Payload.KindMask)?.(offset + Head.Bytes, undefined);
    }
  }

  play(segment: Segment): void {
    const { world } = this;
    const { bytes, words, kinds } = segment;
    const doubles = new Float64Array(bytes.buffer, 0, bytes.length >>> 3);
    const players = kinds.map((kind: StoredKind): Player => this.playerOf(segment, kind, true));
    for (let offset = segment.start; offset < segment.end; offset = segment.next(offset)) {
      const at = offset / 4;
      const sequence = doubles[(at + Head.Sequence) / 2];
      if (sequence !== world.currentSequence) this.catchUp(sequence);
      const index = words[at + Head.Type] & Payload.KindMask;
      const form = words[at + Head.Type] >>> Payload.Shift;
      const start = offset + Head.Bytes;
      const payload =
        form === Payload.None
          ? undefined
          : payloadOf(
              form,
              bytes.subarray(start + kinds[index].byteLength, offset + words[at + Head.ByteLength]),
            );
      try {
        players[index](start, payload);
      } catch (error) {
        if (this.onError === undefined) throw error;
        this.onError(error);
      }
    }
  }

  /** Events that were not journaled, such as heartbeats, may have moved the sequence on. Nothing moves it back. */
  private catchUp(sequence: number): void {
    if (sequence < this.world.currentSequence) {
      throw new InputError(
        'REPLAY_DIVERGED',
        `An event was recorded at sequence ${sequence}, but the replay is already at ${this.world.currentSequence}. ` +
          'Recover with the code that wrote the journal, and take a snapshot before changing it.',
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
    const event = channel.struct.viewAt(target.buffer, 0) as View<Struct<Schema>>;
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

function payloadOf(form: Payload, bytes: Uint8Array): EventPayload {
  if (form === Payload.Text) return decodeText(bytes);
  return form === Payload.Buffer ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : bytes;
}
