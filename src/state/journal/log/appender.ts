/**
 * Builds records in a buffer and writes them to the open segment.
 *
 * Invariant: an append that throws has recorded nothing.
 */
import { LimitError, type SlabrtError, show, UsageError } from '../../../core/errors.ts';
import { seal } from '../../snapshot/crc32.ts';
import { padded } from '../../snapshot/envelope.ts';
import type { Outlet } from '../replaying.ts';
import type { Folder } from './folder.ts';
import { OpenSegment } from './open-segment.ts';
import { encodeHeader, Head, Limit, type Lineage, Payload, type StoredKind } from './segment.ts';

/**
 * How far an event has got when `append` returns: to the disk, to the operating system, or into a buffer. That is
 * written when the present callback ends under 'burst', and when you flush under 'batch'.
 */
export type SyncPolicy = 'disk' | 'os' | 'burst' | 'batch';

const enum Size {
  Batch = 64 * 1024,
}

const RESOLVED = Promise.resolve();

/** These outgrow a small integer, so they are the elements of a Float64Array. */
export const enum Count {
  Appended = 0,
  Acknowledged = 1,
  Durable = 2,
  /** Those before the open segment. */
  First = 3,
  Words = 4,
}

/** The writing end of a journal. */
export class Appender implements Outlet {
  readonly counts: Float64Array = new Float64Array(Count.Words);
  readonly kinds: StoredKind[] = [];
  /** Why nothing can be appended now, if so. */
  refusal: (() => SlabrtError) | undefined;
  /** What the headers of new segments say of the journal. */
  lineage: Lineage = {};
  /** Whether the next append must see to it that its burst is written. */
  isBetweenBursts: boolean;
  readonly file: OpenSegment;
  private readonly isBuffering: boolean;
  private isFlushingItself: boolean;
  private readonly policy: SyncPolicy;
  private readonly segmentBytes: number;
  /** Element 0 is the world's sequence. */
  private readonly sequence: Float64Array;
  /** Element 0 is the sequence at the last `awaitFrame`. */
  private readonly awaited: Float64Array = Float64Array.of(-1);
  private bytes!: Buffer;
  private words!: Int32Array;
  private doubles!: Float64Array;
  /** By length in 8 bytes, the start of the buffer, as the file takes it. */
  private prefixes!: (Uint8Array[] | undefined)[];
  private buffered: number = 0;
  /** In a warm-up, the real `counts` and `awaited`. */
  private real: [Float64Array, Float64Array] | undefined = undefined;

  constructor(folder: Folder, slab: ArrayBufferLike, policy: SyncPolicy, segmentBytes: number) {
    this.file = new OpenSegment(folder, (error) => {
      this.refusal = () => error;
    });
    this.policy = policy;
    this.isBuffering = policy === 'batch' || policy === 'burst';
    this.isBetweenBursts = this.isFlushingItself = policy === 'burst';
    this.segmentBytes = segmentBytes;
    this.sequence = new Float64Array(slab, 0, 1);
    this.refusal = (): SlabrtError =>
      new UsageError('NOT_RECOVERED', 'The journal takes events only once recover() has returned.');
    this.allocate(Size.Batch);
  }

  /** Hot path. The event is the `count` words of `source` from `from` on. */
  append(
    kind: number,
    source: Int32Array,
    from: number,
    count: number,
    payload: Uint8Array | string | undefined,
  ): void {
    if (this.refusal !== undefined) throw this.refusal();
    if (this.isBetweenBursts) this.beginBurst();
    const fixedBytes = Head.Bytes + 4 * count;
    const byteLength = payload === undefined ? fixedBytes : fixedBytes + sizeOf(payload);
    const size = padded(byteLength);
    if (this.buffered + size > this.bytes.length || this.file.written + this.buffered >= this.segmentBytes)
      this.makeRoom(size);
    const { words, buffered: start } = this;
    const at = start >> 2;
    const end = (start + size) >> 2;
    words[at + Head.ByteLength] = byteLength;
    this.doubles[(at + Head.Sequence) >> 1] = this.sequence[0];
    words[at + Head.Offset] = this.file.written + start;
    words[at + Head.Type] = kind;
    words[end - 2] = words[end - 1] = 0;
    for (let index = 0; index < count; index++) words[at + Head.Words + index] = source[from + index];
    if (payload !== undefined)
      words[at + Head.Type] |= this.putPayload(payload, start + fixedBytes) << Payload.Shift;
    seal(words, at + Head.Checksum, end);
    this.buffered = start + size;
    if (this.isBuffering) this.counts[Count.Appended]++;
    else this.writeThrough();
  }

  /** Hot path. Notes that the last event is left to the caller to apply. */
  awaitFrame(): void {
    this.awaited[0] = this.sequence[0];
  }

  /** Whether the sequence has stood still since `awaitFrame`. */
  get isAwaitingFrame(): boolean {
    return this.awaited[0] === this.sequence[0];
  }

  /** Hands the buffer to the operating system. If that fails, the buffer is kept for another try. */
  flush(): void {
    if (this.refusal !== undefined) throw this.refusal();
    if (this.buffered > 0) this.write();
    this.counts[Count.Acknowledged] = this.counts[Count.Appended];
  }

  sync(): void {
    this.flush();
    this.file.finishHandover();
    if (this.counts[Count.Durable] === this.counts[Count.Appended]) return;
    this.file.sync();
    this.counts[Count.Durable] = this.counts[Count.Appended];
  }

  /** Starts a segment at the present position, unless the open one starts there. */
  roll(): void {
    this.sync();
    if (this.counts[Count.First] < this.counts[Count.Appended]) this.start(this.counts[Count.Appended]);
  }

  /** The same without waiting for the disk. */
  rollInBackground(): void {
    const { counts } = this;
    const position = counts[Count.Appended];
    this.flush();
    if (counts[Count.First] === position) return;
    this.file.startInBackground(position, this.headerAt(position), () => {
      counts[Count.Durable] = Math.max(counts[Count.Durable], position);
    });
    counts[Count.First] = position;
  }

  /** Opens a new segment after `position` events, all of which are on disk. */
  start(position: number): void {
    this.file.start(position, this.headerAt(position));
    this.counts.fill(position);
    this.refusal = undefined;
  }

  mute(): void {
    this.flush();
    // The first real write of a length would otherwise allocate, on a path that V8 has never seen taken.
    for (let length = 8; length <= Size.Batch; length += 8)
      this.prefixes[length >> 3] ?? this.makePrefix(length);
    this.file.mute();
    // The bursts of a warm-up fill no buffer, so the end of a segment must show V8 the way to `makeRoom`.
    this.file.written = Math.max(0, this.segmentBytes - Size.Batch);
    this.real = [this.counts.slice(), this.awaited.slice()];
  }

  unmute(): void {
    if (this.real === undefined) return;
    this.file.unmute();
    this.buffered = 0;
    this.counts.set(this.real[0]);
    this.awaited.set(this.real[1]);
    this.real = undefined;
  }

  /** Nobody could catch an error here. The buffer is kept, so the next append or flush meets it again. */
  readonly endBurst: () => void = () => {
    try {
      this.flush();
    } catch {}
    this.isBetweenBursts = this.isFlushingItself;
  };

  /** Leaves the ends of bursts to an owner that flushes. */
  stopFlushingItself(): void {
    this.isBetweenBursts = this.isFlushingItself = false;
  }

  private beginBurst(): void {
    this.flush();
    this.isBetweenBursts = false;
    void RESOLVED.then(this.endBurst);
  }

  private headerAt(first: number): Uint8Array {
    return encodeHeader({ first, kinds: this.kinds, ...this.lineage });
  }

  private putPayload(payload: Uint8Array | string, start: number): Payload {
    if (typeof payload === 'string') {
      this.bytes.write(payload, start);
      return Payload.Text;
    }
    this.bytes.set(payload, start);
    return Buffer.isBuffer(payload) ? Payload.Buffer : Payload.Bytes;
  }

  private writeThrough(): void {
    const { counts } = this;
    try {
      this.write();
    } finally {
      this.buffered = 0;
    }
    if (this.policy === 'disk') {
      this.file.sync();
      counts[Count.Durable]++;
    }
    counts[Count.Acknowledged] = ++counts[Count.Appended];
  }

  private write(): void {
    const { buffered } = this;
    this.file.write(this.prefixes[buffered >> 3] ?? this.makePrefix(buffered));
    this.buffered = 0;
  }

  private makePrefix(length: number): Uint8Array[] {
    const prefix = [new Uint8Array(this.bytes.buffer, 0, length)];
    if (length <= Size.Batch) this.prefixes[length >> 3] = prefix;
    return prefix;
  }

  private makeRoom(size: number): void {
    if (size > Limit.RecordBytes) {
      throw new LimitError(
        'EVENT_TOO_LARGE',
        `An event of ${size} bytes is over the limit of 16 MiB. Split it.`,
      );
    }
    this.flush();
    if (this.file.written >= this.segmentBytes) {
      if (this.file.isMuted) this.file.written = 0;
      else if (this.policy === 'burst') this.rollInBackground();
      else this.roll();
    }
    if (size > this.bytes.length) this.allocate(Math.min(2 * size, Limit.RecordBytes));
  }

  private allocate(byteLength: number): void {
    const buffer = new ArrayBuffer(byteLength);
    this.bytes = Buffer.from(buffer);
    this.words = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.prefixes = new Array(Size.Batch / 8 + 1).fill(undefined);
  }
}

function sizeOf(payload: unknown): number {
  if (payload instanceof Uint8Array) return payload.length;
  if (typeof payload === 'string' && payload.isWellFormed()) return Buffer.byteLength(payload);
  const found = typeof payload === 'string' ? 'a string with half a surrogate pair' : show(payload);
  throw new UsageError('BAD_EVENT', `The payload of an event is a Uint8Array or Unicode text, not ${found}.`);
}
