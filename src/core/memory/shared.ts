/** Shared memory, which a host may lack. Cold path. */
import { UsageError } from '../errors.ts';

/** The error for `purpose` on a host without SharedArrayBuffer. */
export function sharedMemoryUnavailable(purpose: string): UsageError {
  return new UsageError(
    'NO_SHARED_MEMORY',
    `${purpose} needs SharedArrayBuffer, which this host lacks. In a browser, make the page cross-origin isolated.`,
  );
}

/** Goes by the tag, since the class may be missing, or be another realm's. */
export function isShared(buffer: unknown): buffer is SharedArrayBuffer {
  return Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';
}
