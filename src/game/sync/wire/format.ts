/** The numbers of the wire format, which docs/formats/sync.md specifies. None may change within a version. */
import { InputError } from '../../../core/errors.ts';

/** The constants that are no offset or section. */
export const enum Format {
  /** "SY", as a little-endian u16. */
  Magic = 0x5953,
  Version = 1,
  /** The largest uid, tick, stream and fingerprint: 30 bits, so that no engine boxes one. */
  MaxId = 0x3fffffff,
  CellsPerMask = 8,
  /** In place of a uid: the end of a list, or no uid. */
  NoUid = 0,
}

/** Byte offsets in the header. */
export const enum Header {
  Version = 2,
  Kind = 3,
  Length = 4,
  Fingerprint = 8,
  Stream = 12,
  Tick = 16,
  Size = 20,
}

/** What a package holds. */
export const enum Kind {
  Full = 1,
  Tick = 2,
  Entity = 3,
  EntitySync = 4,
  CompSync = 5,
}

/** Section numbers. Component `c` has those from `FirstComponent + c * Operation.Count` on. */
export const enum Section {
  Deleted = 1,
  Created = 2,
  FirstComponent = 3,
}

/** The sections of one component, in order. */
export const enum Operation {
  Removed = 0,
  Inserted = 1,
  Changed = 2,
  Count = 3,
}

/** What a reader or a writer holds between packages. */
export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The uid or tick after `id`. It wraps to 1, since 0 means none. */
export function successor(id: number): number {
  return id === Format.MaxId ? 1 : id + 1;
}

/** Refuses a malformed package. `problem` continues "The package ...". */
export function refuse(problem: string): never {
  throw new InputError(
    'BAD_PACKAGE',
    `The package ${problem}. Nothing was applied. Pass each package whole, as it was encoded.`,
  );
}
