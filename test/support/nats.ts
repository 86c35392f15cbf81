// A real nats-server with JetStream on loopback, which a test can kill and start again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { describe, onTestFinished, vi } from 'vitest';

// Debian puts it in a folder that only root has on its path.
const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
const binary = folders.map((folder) => join(folder, 'nats-server')).find(existsSync);

/** A suite that needs the server. Without it the suite is skipped, except in CI, where it fails. */
export function describeNats(title, suite) {
  const isSkipped = !binary && !process.env.CI;
  if (isSkipped) console.warn(`Skipping "${title}": nats-server is not installed.`);
  describe.skipIf(isSkipped)(title, { timeout: 400_000 }, suite);
}

export async function startNats(...flags) {
  if (!binary) throw new Error('nats-server is not installed.');
  const store = mkdtempSync(join(tmpdir(), 'slabrt-nats-'));
  let child: ReturnType<typeof spawn>;
  let closed: Promise<unknown>;
  const server = {
    port: -1,
    url: '',
    async start() {
      child = spawn(binary, ['-js', '-sd', store, '-a', '127.0.0.1', '-p', `${server.port}`, ...flags]);
      closed = once(child, 'close');
      let log = '';
      await new Promise((resolve, reject) => {
        closed.then(() => reject(new Error(`The server ended:\n${log}`)), reject);
        child.stderr.on('data', (text) => {
          log += text;
          if (log.includes('Server is ready')) resolve(undefined);
        });
      });
      server.port = Number(/client connections on 127\.0\.0\.1:(\d+)/.exec(log)[1]);
      server.url = `nats://127.0.0.1:${server.port}`;
    },
    async kill() {
      child.kill('SIGKILL');
      await closed;
    },
    signal: (name) => child.kill(name),
    /** Gives `use` the official client's manager. */
    async manage(use, timeout = 5000) {
      const connection = await connect({ servers: server.url, reconnect: false });
      try {
        return await use(await jetstreamManager(connection, { checkAPI: false, timeout }));
      } finally {
        await connection.close();
      }
    },
    count: (stream) => server.manage(async ({ streams }) => (await streams.info(stream)).state.messages),
  };
  onTestFinished(async () => {
    await server.kill();
    rmSync(store, { recursive: true });
  });
  await server.start();
  return server;
}

/** Three servers that know each other, once they have a leader. Each is named by its index. */
export async function startCluster() {
  const probes = [0, 1, 2].map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(probes.map((probe) => once(probe, 'listening')));
  const routes = probes.map((probe) => `nats://127.0.0.1:${probe.address().port}`);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  const flags = ['--cluster_name', 'test', '--routes', routes.join()];
  const nodes = await Promise.all(
    routes.map((route, index) => startNats('-n', `${index}`, '--cluster', route, ...flags)),
  );
  // A stream of three replicas can be placed only once the leader has heard from every node.
  const probe = async ({ streams }) => {
    await streams.add({ name: 'probe', num_replicas: 3, storage: 'memory' });
    await streams.delete('probe');
  };
  await vi.waitFor(() => nodes[0].manage(probe, 500), { timeout: 50_000, interval: 100 });
  return nodes;
}
