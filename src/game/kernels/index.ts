/** `slabrt/kernels`: vector instructions and threads over the columns of entities. It runs in a browser too. */
export { defineKernel, kernelMode } from './kernel.ts';
export type { BoolField, Total } from './language/arguments.ts';
export { type Bool, constant, type Num } from './language/scalars.ts';
export { type NumField, type Vec, type VecField, vec } from './language/vector.ts';
export { parallel } from './threads/parallel.ts';
export { startWorkers, type WorkerOptions, type WorkerPool } from './threads/pool.ts';
