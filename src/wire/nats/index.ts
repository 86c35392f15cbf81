/** `slabrt/nats`: events shared between machines through NATS JetStream. For Node. */
export { JetStreamDriver, JetStreamInstaller, type JetStreamOptions, type StreamEvent } from './driver.ts';
export type { ReaderOptions, StreamOptions } from './options.ts';
export { JetStreamPublisher, type JetStreamPublisherOptions } from './publisher.ts';
