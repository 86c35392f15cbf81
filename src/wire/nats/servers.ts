/**
 * The servers that may be tried for a stream: those that were given, and those that they announce. Cold path.
 *
 * Invariants: each connection starts with the server after the last one used, so a node that has failed is tried last.
 * An announced server gets the credentials and the demand for TLS of the one that announced it.
 */
import { isIP } from 'node:net';
import type { ConnectionOptions, NatsConnection } from '@nats-io/transport-node';
import { loadClient } from './client.ts';
import { lacksTls, remedyFor } from './failures.ts';
import { type Address, parseAddress, parseAddresses, type Target } from './options.ts';

const MOST_ANNOUNCED = 64;

/** How long a server may take to answer, in milliseconds. */
export const ANSWER_MS = 5000;

interface Server extends Address {
  /** The name that its certificate must have. */
  readonly name: string;
}

/** One reader's or publisher's list of servers. */
export class Servers {
  /** The address that the last connection or failure was about. It is safe to show. */
  label: string;
  /** Whether a server has said that it is one of several. */
  isCluster: boolean = false;
  private readonly options: ConnectionOptions;
  private readonly given: readonly Server[];
  private announced: readonly Server[] = [];
  private current: Server | undefined = undefined;

  constructor({ url, connection }: Target) {
    this.options = connection ?? {};
    this.given = parseAddresses(url).map((address) => ({ ...address, name: address.host }));
    this.label = this.given[0].label;
  }

  /** Tries each once. If none answers, it throws what a given one did, and for choice what needs a remedy. */
  async connect(): Promise<NatsConnection> {
    const all = [...this.given, ...this.announced];
    const first = all.findIndex(({ label }) => label === this.current?.label) + 1;
    const failures: { label: string; error: unknown }[] = [];
    for (const server of [...all.slice(first), ...all.slice(0, first)]) {
      try {
        const connection = await this.dial(server);
        this.current = server;
        this.label = server.label;
        this.learnFrom(connection);
        // A node that joins is announced later, and the client forgets that once its connection has closed.
        void (async () => {
          for await (const { type } of connection.status()) if (type === 'update') this.learnFrom(connection);
        })();
        return connection;
      } catch (error) {
        if (this.given.includes(server)) failures.push({ label: server.label, error });
      }
    }
    const { label, error } = failures.find(({ error }) => remedyFor(error) !== undefined) ?? failures[0];
    this.label = label;
    throw error;
  }

  private async dial({ host, port, name, isTls, credentials }: Server): Promise<NatsConnection> {
    const { transport } = await loadClient();
    const { tls, ...rest } = this.options;
    const servers = host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
    const options = { timeout: ANSWER_MS, ...credentials, ...rest, servers, reconnect: false };
    const isOptional = !isTls && !tls;
    if (isOptional && (tls === null || !isIP(host))) return transport.connect({ ...options, tls });
    // The client checks an IP address's certificate against "localhost", unless `tls` has a name, which demands TLS.
    const secure = { ...(isIP(name) ? { host: name } : { servername: name }), ...tls };
    try {
      return await transport.connect({ ...options, tls: secure as ConnectionOptions['tls'] });
    } catch (error) {
      if (isOptional && lacksTls(error)) return transport.connect(options);
      throw error;
    }
  }

  private learnFrom({ info }: NatsConnection): void {
    const { current, given } = this;
    this.isCluster ||= Boolean(info?.cluster);
    if (current === undefined || this.options.ignoreClusterUpdates || !Array.isArray(info?.connect_urls))
      return;
    const fresh = info.connect_urls.slice(0, MOST_ANNOUNCED).flatMap((place): Server[] => {
      const peer = parseAddress(`${current.isTls ? 'tls' : 'nats'}://${place}`);
      if (peer === undefined) return [];
      // Servers announce IP addresses, and a cluster's certificates have the name by which it was first reached.
      const name = isIP(peer.host) && !isIP(current.name) ? current.name : peer.host;
      return [{ ...peer, name, credentials: current.credentials }];
    });
    // A node that is down is no longer announced, but may come back.
    const known = new Map([...this.announced, ...fresh].map((server) => [server.label, server]));
    for (const { label } of given) known.delete(label);
    this.announced = [...known.values()].slice(-MOST_ANNOUNCED);
  }
}
