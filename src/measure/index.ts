/** `slabrt/measure`: probes for microbenchmarks, and for tests that guard a hot path. */
export {
  type Allocation,
  type AllocationOptions,
  measureAllocation,
  measureAsyncAllocation,
} from './allocation.ts';
export { driveFrame, driveHandler, type FrameDrive, type HandlerDrive } from './drive.ts';
export { LatencyRecorder, type LatencySummary } from './latency.ts';
export { installProfiler, type Profiler, type UnitProfile } from './profiler.ts';
export { type UnorderedPair, unorderedPairs } from './unordered-pairs.ts';
