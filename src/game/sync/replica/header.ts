/** Checks what comes before a package's sections, and keeps the replica's place in its stream. Hot path. */
import { InputError } from '../../../core/errors.ts';
import { ViewFormat } from '../views/format.ts';
import { Format, Header, Kind, refuse, successor } from '../wire/format.ts';
import type { Reader } from '../wire/reader.ts';
import type { Description } from '../wire/schema.ts';

const KIND_NAMES: Readonly<Record<Kind, string>> = {
  [Kind.Full]: 'a full state',
  [Kind.Tick]: 'a tick',
  [Kind.Entity]: 'an entity package',
  [Kind.EntitySync]: 'an entity sync package',
  [Kind.CompSync]: 'a component sync package',
};

/** The last package that a replica took. */
export class Position {
  /** 0 before the first package. */
  stream: number = 0;
  tick: number = 0;
  /** Whether the tick's entity sync package has come, and its component sync package has not. */
  isHalfway: boolean = false;

  /** Refuses a package that does not follow on. */
  check(reader: Reader, kind: Kind): void {
    if (kind === Kind.Full) return;
    const tick = reader.wordAt(Header.Tick);
    const isNew = this.stream === 0;
    const isSameStream = isNew || reader.wordAt(Header.Stream) === this.stream;
    const isDue =
      kind === Kind.Entity
        ? isNew || tick === this.tick
        : tick === (kind === Kind.CompSync ? this.tick : successor(this.tick));
    if (!isSameStream || !isDue || this.isHalfway !== (kind === Kind.CompSync))
      this.refuse(kind, tick, isSameStream);
  }

  advance(reader: Reader, kind: Kind): void {
    this.moveTo(reader.wordAt(Header.Stream), reader.wordAt(Header.Tick), kind === Kind.EntitySync);
  }

  moveTo(stream: number, tick: number, isHalfway: boolean): void {
    this.stream = stream;
    this.tick = tick;
    this.isHalfway = isHalfway;
  }

  private refuse(kind: Kind, tick: number, isSameStream: boolean): never {
    const place = this.isHalfway ? 'awaits the component sync package of tick' : 'is at tick';
    const state = isSameStream ? `${place} ${this.tick}` : 'follows another stream';
    throw new InputError(
      'WRONG_BASELINE',
      `The package is ${KIND_NAMES[kind]} numbered ${tick}, but the replica ${state}. ` +
        'Apply every package once and in order, or start again from encodeFull().',
    );
  }
}

/** Returns the package's kind, and leaves the reader at its first section. */
export function checkHeader(reader: Reader, schema: Description, expected: Kind | undefined): Kind {
  const { bytes, end } = reader;
  if (end < Header.Size) refuse('is shorter than a header');
  if (expected !== undefined && (bytes[0] | (bytes[1] << 8)) === ViewFormat.Magic)
    refuseKind("a view's", expected);
  if ((bytes[0] | (bytes[1] << 8)) !== Format.Magic) refuse('does not start as those of slabrt/sync do');
  checkVersion(bytes[Header.Version], Format.Version);
  if (reader.wordAt(Header.Length) !== end) refuseLength(reader.wordAt(Header.Length) >>> 0, end);
  const kind: Kind = bytes[Header.Kind];
  if (kind < Kind.Full || kind > Kind.CompSync) refuse('is of an unknown kind');
  if (expected !== undefined && kind !== expected) refuseKind(KIND_NAMES[kind], expected);
  checkIds(reader.wordAt(Header.Stream), reader.wordAt(Header.Tick));
  reader.at = Header.Size;
  if (kind === Kind.Full) checkDescription(reader, schema);
  if (reader.wordAt(Header.Fingerprint) !== schema.fingerprint) throw schema.mismatch(undefined);
  return kind;
}

function checkDescription(reader: Reader, schema: Description): void {
  const length = reader.varint();
  const { bytes, at } = reader;
  reader.skip(length);
  let isSame = length === schema.text.length;
  for (let index = 0; isSame && index < length; index++) isSame = bytes[at + index] === schema.text[index];
  if (!isSame) throw schema.mismatch(bytes.subarray(at, at + length));
}

/** Refuses a stream or a tick that no server gives. */
export function checkIds(stream: number, tick: number): void {
  if (stream === 0 || ((stream | tick) & ~Format.MaxId) !== 0)
    refuse('has a stream or a tick that is out of range');
}

/** Refuses any version but `known`. */
export function checkVersion(version: number, known: number): void {
  if (version === known) return;
  if (version < known) refuse(`has the unknown version ${version}`);
  throw new InputError(
    'NEWER_FORMAT',
    `The package has format ${version}, and this release reads ${known}. Use a later slabrt.`,
  );
}

function refuseLength(declared: number, actual: number): never {
  refuse(
    `is ${actual < declared ? 'truncated' : 'too long'}: it has ${actual} bytes, and declares ${declared}`,
  );
}

function refuseKind(found: string, expected: Kind): never {
  throw new InputError(
    'WRONG_PACKAGE',
    `The package is ${found}, not ${KIND_NAMES[expected]}. Pass it to apply(), which takes every kind.`,
  );
}
