/** `slabrt/threads`: rings of typed records between threads, and a world's resources read from other threads. */
export type { RingConsumer } from './consumer.ts';
export { type RingDriver, type RingDriverOptions, RingInstaller } from './driver.ts';
export type { WaitResult } from './end.ts';
export type { RingProducer } from './producer.ts';
export { type Publisher, PublisherInstaller } from './publisher.ts';
export { WorldReader } from './reader.ts';
export { Ring } from './ring.ts';
export type { SharedWorld } from './snapshots.ts';
