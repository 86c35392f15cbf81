import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Banlist } from 'slabrt/banlist';
import { onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import { Replica } from '../../../docs/examples/arena/page/replica.ts';
import { createArena } from '../../../docs/examples/arena/server/arena.ts';
import { Commands } from '../../../docs/examples/arena/server/console.ts';

export const EMPTY_FIELD = { maxPlayers: 4, opponents: 0, pickups: 0, width: 1200, height: 800 };

export const until = (check) => vi.waitFor(check, { timeout: 45_000, interval: 20 });

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'arena-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** An arena in this process, on a free port, until the test ends. */
export async function openArena(settings = {}) {
  const dataDir = temporaryFolder();
  const bans = await Banlist.load(dataDir, { onWarning() {} });
  const arena = createArena({ ...EMPTY_FIELD, ...settings, bans, say() {} });
  const { port } = await arena.sockets.listen(0);
  const running = arena.run();
  onTestFinished(() => {
    arena.world.shutdownHandle().trigger();
    return running;
  });
  const commands = new Commands(arena.lobby, bans);
  return { ...arena, port, dataDir, bans, type: async (line) => (await commands.answer(line)).join('\n') };
}

/** A client with the page's replica. `closed` resolves to the close code and the server's explanation. */
export function connect(port, identity) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/play?${new URLSearchParams(identity)}`);
  onTestFinished(() => socket.terminate());
  const client = { ...identity, socket, replica: undefined, received: 0 };
  let why: string | undefined;
  socket.on('message', (data, isBinary) => {
    client.received++;
    if (isBinary) return client.replica.receive(data, performance.now());
    const notice = JSON.parse(data);
    if (notice.type === 'welcome') client.replica = new Replica(notice);
    if (notice.type === 'goodbye') why = notice.why;
  });
  client.own = () => client.replica?.fighters().find(({ isOwn }) => isOwn);
  client.closed = once(socket, 'close').then(([code]) => ({ code, why }));
  return client;
}

/** Resolves once the client sees its own fighter. */
export async function enter(port, name, uuid = randomUUID()) {
  const client = connect(port, { uuid, name });
  await vi.waitUntil(client.own, { timeout: 45_000, interval: 10 });
  return client;
}
