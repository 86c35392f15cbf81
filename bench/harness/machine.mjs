// What a result was measured on.
import { availableParallelism, cpus, totalmem } from 'node:os';
import { findCompiler } from '../support/native.mjs';

/** The hardware and the versions that the figures depend on. */
export function describeMachine() {
  return {
    cpu: cpus()[0]?.model.trim() ?? 'unknown CPU',
    cores: availableParallelism(),
    memoryGiB: Math.round(totalmem() / 2 ** 30),
    platform: `${process.platform} ${process.arch}`,
    node: process.versions.node,
    v8: process.versions.v8,
    compiler: findCompiler()?.version,
  };
}
