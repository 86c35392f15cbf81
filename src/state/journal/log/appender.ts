/**
 * Builds records in a buffer and writes them to the open segment.
 *
 * Invariants: the file holds whole records up to `written`, and after a failed write nothing beyond. An append
 * that throws has recorded nothing. A segment is on disk before the next one has a segment's name.
 */
import { closeSync, fdatasyncSync, ftruncateSync, openSync, writeSync, writevSync } from 'node:fs';
import { devNull } from 'node:os';
import { LimitError, messageOf, type SlabrtError, show, UsageError } from '../../../core/errors.ts';
import { seal } from '../../snapshot/crc32.ts';
import { padded } from '../../snapshot/envelope.ts';
import { attempt, StorageError, storageError, writeAtomically } from '../files.ts';
import type { Outlet } from '../replaying.ts';
import type { Folder } from './folder.ts';
import { Handover } from './handover.ts';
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
  /** The change of segments that is under way in the background. */
  handover: Handover | undefined = undefined;
  private readonly folder: Folder;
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
  /** By length in 8 bytes, the start of the buffer. `writevSync` takes these, and unlike `writeSync` allocates nothing. */
  private prefixes!: (Uint8Array[] | undefined)[];
  private path: string = '';
  private fd: number = -1;
  private written: number = 0;
  private buffered: number = 0;
  /** In a warm-up, what puts the real file back. */
  private endMuting: (() => void) | undefined = undefined;

  constructor(folder: Folder, slab: ArrayBufferLike, policy: SyncPolicy, segmentBytes: number) {
    this.folder = folder;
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
    if (this.buffered + size > this.bytes.length || this.written + this.buffered >= this.segmentBytes)
      this.makeRoom(size);
    const { words, buffered: start } = this;
    const at = start >> 2;
    const end = (start + size) >> 2;
    words[at + Head.ByteLength] = byteLength;
    this.doubles[(at + Head.Sequence) >> 1] = this.sequence[0];
    words[at + Head.Offset] = this.written + start;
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
    this.finishHandover();
    if (this.counts[Count.Durable] === this.counts[Count.Appended]) return;
    this.syncFile();
    this.counts[Count.Durable] = this.counts[Count.Appended];
  }

  /** Starts a segment at the present position, unless the open one starts there. */
  roll(): void {
    this.sync();
    if (this.counts[Count.First] === this.counts[Count.Appended]) return;
    try {
      this.start(this.counts[Count.Appended]);
    } catch (error) {
      // If the new segment got its name, events added to the old one would overlap it.
      if (this.folder.list('segment').includes(this.counts[Count.Appended])) this.fail(error);
      throw error;
    }
  }

  /** The same without waiting for the disk, which `handover` then does. */
  rollInBackground(): void {
    const { counts } = this;
    const position = counts[Count.Appended];
    this.flush();
    this.finishHandover();
    if (counts[Count.First] === position) return;
    const header = this.headerAt(position);
    const handover = new Handover(this.folder, position, header, this.fd, (failure) => {
      if (failure !== undefined && this.refusal === undefined) this.noteFailure(failure);
      if (this.handover !== handover) return;
      this.handover = undefined;
      if (failure !== undefined) return;
      this.path = handover.path;
      counts[Count.Durable] = Math.max(counts[Count.Durable], position);
    });
    this.handover = handover;
    this.fd = handover.fd;
    this.path = handover.pendingPath;
    this.written = header.length;
    counts[Count.First] = position;
  }

  /** Opens a new segment after `position` events, all of which are on disk. */
  start(position: number): void {
    const path = this.folder.pathOf('segment', position);
    const header = this.headerAt(position);
    writeAtomically(path, header);
    const fd = attempt(`open ${show(path)}`, (): number => openSync(path, 'a'));
    this.closeFile();
    this.fd = fd;
    this.path = path;
    this.written = header.length;
    this.counts.fill(position);
    this.refusal = undefined;
  }

  /** Sends records the whole way, so that all of it gets warm, but to nowhere. */
  mute(): void {
    this.flush();
    this.finishHandover();
    // The first real write of a length would otherwise allocate, on a path that V8 has never seen taken.
    for (let length = 8; length <= Size.Batch; length += 8)
      this.prefixes[length >> 3] ?? this.makePrefix(length);
    const { fd, written } = this;
    const [counts, awaited] = [this.counts.slice(), this.awaited.slice()];
    this.fd = attempt(`open ${show(devNull)}`, () => openSync(devNull, 'w'));
    this.endMuting = () => {
      closeSync(this.fd);
      this.fd = fd;
      this.written = written;
      this.buffered = 0;
      this.counts.set(counts);
      this.awaited.set(awaited);
    };
  }

  unmute(): void {
    this.endMuting?.();
    this.endMuting = undefined;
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

  closeFile(): void {
    this.handover?.abandon();
    if (this.fd !== -1) closeSync(this.fd);
    this.fd = -1;
  }

  private beginBurst(): void {
    this.flush();
    this.isBetweenBursts = false;
    void RESOLVED.then(this.endBurst);
  }

  private headerAt(first: number): Uint8Array {
    return encodeHeader({ first, kinds: this.kinds, ...this.lineage });
  }

  private finishHandover(): void {
    const { handover } = this;
    if (handover === undefined) return;
    this.handover = undefined;
    try {
      handover.finishNow();
    } catch (cause) {
      this.fail(cause);
    }
    this.path = handover.path;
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
      this.syncFile();
      counts[Count.Durable]++;
    }
    counts[Count.Acknowledged] = ++counts[Count.Appended];
  }

  private write(): void {
    const { buffered, fd } = this;
    try {
      let done = writevSync(fd, this.prefixes[buffered >> 3] ?? this.makePrefix(buffered));
      while (done < buffered) done += writeSync(fd, this.bytes, done, buffered - done);
    } catch (cause) {
      this.undoWrite(cause);
    }
    this.written += buffered;
    this.buffered = 0;
  }

  private makePrefix(length: number): Uint8Array[] {
    const prefix = [new Uint8Array(this.bytes.buffer, 0, length)];
    if (length <= Size.Batch) this.prefixes[length >> 3] = prefix;
    return prefix;
  }

  private undoWrite(cause: unknown): never {
    try {
      ftruncateSync(this.fd, this.written);
    } catch {
      this.fail(cause);
    }
    throw storageError(`append to ${show(this.path)}`, cause);
  }

  /** After a failed sync the kernel may have dropped the pages, and a second try would wrongly succeed. */
  private syncFile(): void {
    if (this.endMuting !== undefined) return;
    this.finishHandover();
    try {
      fdatasyncSync(this.fd);
    } catch (cause) {
      this.fail(cause);
    }
  }

  private fail(cause: unknown): never {
    throw this.noteFailure(cause);
  }

  private noteFailure(cause: unknown): SlabrtError {
    const message = `The end of ${show(this.path)} is in doubt: ${messageOf(cause)}. Close the journal, and recover into a new world.`;
    this.refusal = (): SlabrtError => new StorageError('JOURNAL_FAILED', message, { cause });
    return this.refusal();
  }

  private makeRoom(size: number): void {
    if (size > Limit.RecordBytes) {
      throw new LimitError(
        'EVENT_TOO_LARGE',
        `An event of ${size} bytes is over the limit of 16 MiB. Split it.`,
      );
    }
    this.flush();
    if (this.written >= this.segmentBytes) {
      if (this.endMuting !== undefined) this.written = 0;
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
