/**
 * The memory of shared columns, which WebAssembly and workers can reach. Cold path.
 *
 * Invariant: what it hands out never moves. A shared WebAssembly memory grows in place and leaves its earlier buffers
 * attached, and a page may make one without being cross-origin isolated.
 */
import { LimitError } from '../../../core/errors.ts';
import { MAX_SLAB_BYTES } from '../../../core/memory/layout.ts';

/** A `WebAssembly.Memory`. */
export interface WasmMemory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => WasmMemory;
};

const PAGE_BYTES = 65_536;
const CACHE_LINE_BYTES = 64;
/** The address space to settle for on a host, such as a phone, that will not reserve more. */
const LEAST_RESERVED_BYTES = 2 ** 28;

/** Hands out zeroed bytes, and takes none back. */
export class ColumnMemory {
  /** Absent on a host without WebAssembly, where each block is a buffer of its own. */
  readonly wasm: WasmMemory | undefined = reserve();
  private used: number = 0;

  /** A block that starts on a cache line. `owner` names it in errors. */
  allocate(byteLength: number, owner: string): Uint8Array {
    const { wasm, used } = this;
    if (wasm === undefined)
      return new Uint8Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(byteLength));
    const end = used + Math.ceil(byteLength / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    const missingPages = Math.ceil((end - wasm.buffer.byteLength) / PAGE_BYTES);
    try {
      if (missingPages > 0) wasm.grow(missingPages);
    } catch (cause) {
      throw new LimitError(
        'SHARED_MEMORY_FULL',
        `With ${owner} the shared columns need ${end} bytes. The limit is 2 GiB, or what the host grants. ` +
          'Lower the capacity, or make rare components sparse.',
        { cause },
      );
    }
    this.used = end;
    return new Uint8Array(wasm.buffer, used, byteLength);
  }
}

function reserve(): WasmMemory | undefined {
  for (let bytes = MAX_SLAB_BYTES; bytes >= LEAST_RESERVED_BYTES; bytes /= 2) {
    try {
      return new WebAssembly.Memory({ initial: 0, maximum: bytes / PAGE_BYTES, shared: true });
    } catch {
      // There is no WebAssembly, or not that much address space.
    }
  }
  return undefined;
}
