// The arena of docs/examples/arena at 60 Hz, with its clients on loopback in a second process.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { Banlist } from 'slabrt/banlist';
import { Ecs } from 'slabrt/ecs';
import { LatencyRecorder } from 'slabrt/measure';
import { atLeast, atMost } from '../../harness/targets.mjs';

const SETTINGS = { maxPlayers: 100, opponents: 900, pickups: 9000, width: 12_000, height: 8000 };
const WARMUP_MS = 3000;
const MEASURED_MS = 8000;

/** Inside the package, so that the bundles find 'slabrt'. */
async function bundle() {
  const root = fileURLToPath(new URL('../../..', import.meta.url));
  mkdirSync(join(root, '.scratch'), { recursive: true });
  const folder = mkdtempSync(join(root, '.scratch/arena-bench-'));
  await build({
    absWorkingDir: root,
    entryPoints: {
      arena: 'docs/examples/arena/server/arena.ts',
      clients: 'bench/scenarios/arena/clients.mjs',
    },
    outdir: folder,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return folder;
}

async function serving() {
  const folder = await bundle();
  const { createArena } = await import(pathToFileURL(join(folder, 'arena.js')));
  const recorder = new LatencyRecorder();
  const sums = { bytes: 0, entities: 0 };
  function onTick(ms, bytes) {
    recorder.record(Math.round(ms * 1e6));
    sums.bytes += bytes;
    sums.entities += arena.world.resource(Ecs).size;
  }
  const arena = createArena({ ...SETTINGS, bans: await Banlist.load(folder), say() {}, onTick });
  const { port } = await arena.sockets.listen(0);
  const running = arena.run();

  const clients = fork(join(folder, 'clients.js'), [port, SETTINGS.maxPlayers], { execArgv: [] });
  const ended = once(clients, 'exit');
  const [replicated] = await Promise.race([once(clients, 'message'), ended]);
  if (clients.exitCode !== null) throw new Error('The clients ended before they had all joined.');

  return {
    checksum: () => replicated,
    async figures() {
      await sleep(WARMUP_MS);
      recorder.reset();
      Object.assign(sums, { bytes: 0, entities: 0 });
      const [started, cpuAtStart] = [performance.now(), process.cpuUsage()];
      await sleep(MEASURED_MS);
      const { user, system } = process.cpuUsage(cpuAtStart);
      const { count, p50, p99, max } = recorder.summary();
      if (arena.lobby.players.size !== SETTINGS.maxPlayers) throw new Error('A client was dropped.');
      return {
        'p50 ms': p50 / 1e6,
        'p99 ms': p99 / 1e6,
        'max ms': max / 1e6,
        // The whole process, so also reading input and collecting garbage between ticks.
        'CPU ms/tick': (user + system) / 1000 / count,
        'bytes/tick/client': sums.bytes / count,
        entities: sums.entities / count,
        'ticks/s': (1000 * count) / (performance.now() - started),
      };
    },
    async close() {
      arena.world.shutdownHandle().trigger();
      await Promise.all([running, ended]);
      rmSync(folder, { recursive: true });
    },
  };
}

export default [
  {
    name: 'tick',
    description:
      'simulate a tick, and send every second player their view: 100 connected players, 900 opponents, 9,000 pick-ups, and bolts',
    unit: 'tick',
    rounds: 1,
    contenders: { slabrt: serving },
    targets: [
      atMost(16.6, { figure: 'p99 ms' }),
      atLeast(10_000, { figure: 'entities' }),
      atMost(3100, { figure: 'bytes/tick/client' }),
    ],
  },
];
