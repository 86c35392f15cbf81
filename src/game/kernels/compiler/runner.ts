/** Makes a kernel runnable on one thread, be it the caller's or a worker's. */
import type { WasmMemory } from '../../ecs/storage/column-memory.ts';
import { type BoundProgram, Shape } from '../program.ts';
import { createPortableRunner } from './portable.ts';
import { instantiate, type WasmModule } from './wasm.ts';

/** All that a thread needs to run a kernel. It can be sent to a worker. */
export interface KernelPlan {
  readonly program: BoundProgram;
  /** Absent on the portable path. */
  readonly simd: { readonly module: WasmModule; readonly memory: WasmMemory } | undefined;
}

/** Cold path. Gives the function that runs the pairs from `from`, which starts a block, to `to`. */
export function createKernelRunner({ program, simd }: KernelPlan): (from: number, to: number) => void {
  const runBlock = simd === undefined ? createPortableRunner(program) : instantiate(simd.module, simd.memory);
  const partialsPerBlock = program.reductions.length * Shape.Lanes;
  return (from, to) => {
    for (let first = from; first < to; first += Shape.PairsPerBlock) {
      const block = (first / Shape.PairsPerBlock) | 0;
      runBlock(first, Math.min(to, first + Shape.PairsPerBlock), block * partialsPerBlock);
    }
  };
}
