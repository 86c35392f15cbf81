/** Loads the official client, which is optional, and only once it is needed. Cold path. */
import { UsageError } from '../../core/errors.ts';

/** The exports of both packages. */
export interface Client {
  readonly transport: typeof import('@nats-io/transport-node');
  readonly jetstream: typeof import('@nats-io/jetstream');
}

/** Rejects with what to install if either package is absent. */
export async function loadClient(): Promise<Client> {
  try {
    return {
      transport: await import('@nats-io/transport-node'),
      jetstream: await import('@nats-io/jetstream'),
    };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new UsageError(
      'NATS_NOT_INSTALLED',
      'NATS needs its client beside slabrt. Run `npm install @nats-io/transport-node @nats-io/jetstream`.',
    );
  }
}
