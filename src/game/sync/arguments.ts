/** Checks of what users pass to a `Sync`. */

import { LimitError, show, UsageError } from '../../core/errors.ts';
import { checkOptions, wholeNumber } from '../../core/world/options.ts';
import type { Component } from '../ecs/component.ts';
import type { Entity } from '../ecs/entity-table.ts';
import type { Replicated } from './replicated.ts';
import { Format, Header } from './wire/format.ts';

/** Options of `syncPlugin` and `new Sync`. */
export interface SyncOptions {
  /** Components to pass to `registerSynced` from the start. */
  readonly components?: readonly (Component | Replicated)[] | undefined;
  /** The longest package that a replica takes. Default: 64 MiB. */
  readonly maxPackageBytes?: number | undefined;
  /** Tells this server's packages from any other's, from 1 to 2^30 - 1. Default: a random number. */
  readonly stream?: number | undefined;
}

/** Bytes as a transport delivers them. */
export type PackageBytes = Uint8Array | ArrayBuffer;

/** Cold path. Returns a copy. */
export function checkSyncOptions(options: SyncOptions): SyncOptions {
  return checkOptions('Sync', options, {
    components: ['a list of components', Array.isArray],
    maxPackageBytes: wholeNumber(Header.Size),
    stream: wholeNumber(1, Format.MaxId),
  });
}

/** Hot path. */
export function checkUid(uid: number): number {
  if (Number.isInteger(uid)) return uid;
  throw new UsageError('BAD_HANDLE', `Expected a uid, but got ${show(uid)}.`);
}

/** Hot path. Only an `ArrayBuffer` costs a view. */
export function bytesOf(bytes: PackageBytes): Uint8Array {
  if (bytes instanceof Uint8Array) return bytes;
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  throw new UsageError(
    'BAD_VALUE',
    `A package is a Uint8Array or an ArrayBuffer, not ${show(bytes)}. In a browser, set binaryType = 'arraybuffer'.`,
  );
}

/** Hot path. */
export function checkLength(length: number, bytes: Uint8Array, limit: number): void {
  if (!Number.isInteger(length) || length < 0 || length > bytes.length) {
    throw new UsageError(
      'BAD_VALUE',
      `A package's length must be from 0 to ${bytes.length}, not ${show(length)}.`,
    );
  }
  if (length <= limit) return;
  throw new LimitError(
    'PACKAGE_TOO_LARGE',
    `The package has ${length} bytes, and the limit is ${limit}. Nothing was applied. Raise the option maxPackageBytes.`,
  );
}

/** Hot path. */
export function checkTarget(target: Uint8Array): void {
  if (target instanceof Uint8Array) return;
  throw new UsageError('BAD_VALUE', `A package is encoded into a Uint8Array, not ${show(target)}.`);
}

/** The error for an entity that lacks the tag `Synced`. */
export function notSynced(entity: Entity): UsageError {
  return new UsageError(
    'NOT_SYNCED',
    `The entity ${entity} is not replicated. Pass it to markSynced() first.`,
  );
}

/** A package does not fit its target. Its code is `BUFFER_TOO_SMALL`. Nothing pending is lost. */
export class BufferTooSmallError extends LimitError {
  override readonly name: string = 'BufferTooSmallError';
  /** The bytes that the package takes. */
  readonly needed: number;

  /** @internal */
  constructor(needed: number, available: number) {
    super(
      'BUFFER_TOO_SMALL',
      `The package takes ${needed} bytes, and the buffer has ${available}. Call again with a larger one.`,
    );
    this.needed = needed;
  }
}
