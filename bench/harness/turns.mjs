// One round: a process per contender, of which only one runs at any moment.
import { fork, spawnSync } from 'node:child_process';

const CONTENDER_SCRIPT = new URL('../contender.mjs', import.meta.url);
const PROCESS_LIMIT_MS = 300_000;
/** Stopping a process also stops its compiler, collector and workers. Windows has no such signal. */
const CAN_STOP = process.platform !== 'win32';

/** Lets each contender set up and warm up alone, then gives them turns until all are done. Returns their results. */
export async function sampleInTurns(row, contenders, options) {
  const results = new Map();
  const waiting = new Map();
  async function giveTurn(contender, child) {
    const result = await child.turn();
    if (result === undefined) return void waiting.set(contender, child);
    waiting.delete(contender);
    results.set(contender, result);
  }
  for (const contender of contenders) await giveTurn(contender, start(row, contender, options));
  while (waiting.size > 0) for (const [contender, child] of [...waiting]) await giveTurn(contender, child);
  return results;
}

/**
 * A process tends to stay on its core, and the cores of a virtual machine can differ in speed by half. This moves its
 * main thread, and what that starts later. Without Linux's `taskset` it does nothing.
 */
function pinToFirstCore(pid) {
  const { stdout } = spawnSync('taskset', ['-pc', `${pid}`], { encoding: 'utf8' });
  const [, core] = stdout?.match(/: (\d+)/) ?? [];
  if (core !== undefined) spawnSync('taskset', ['-pc', core, `${pid}`]);
}

/** `turn()` resolves when the process next waits, or with its result once it has ended. */
function start(row, contender, { quick, timeMs, warmupMs, scenarios }) {
  const flags = [`--scenarios=${scenarios}`];
  if (quick) flags.push('--quick');
  if (timeMs) flags.push(`--time=${timeMs}`);
  if (warmupMs) flags.push(`--warmup=${warmupMs}`);
  const child = fork(CONTENDER_SCRIPT, [row.name, contender, ...flags], {
    // What a contender prints goes to stderr, and leaves the JSON on stdout whole.
    stdio: ['ignore', 2, 2, 'ipc'],
    serialization: 'advanced',
    timeout: PROCESS_LIMIT_MS,
    killSignal: 'SIGKILL',
  });

  let result;
  let endTurn;
  let isWaiting = false;
  child.on('message', (message) => {
    if (message !== 'waiting') {
      result = message;
      return;
    }
    if (row.oneCore && !isWaiting) pinToFirstCore(child.pid);
    isWaiting = true;
    if (CAN_STOP) child.kill('SIGSTOP');
    endTurn();
  });
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code, signal) =>
      resolve(result ?? { failed: `ended with ${signal ?? `code ${code}`}` }),
    );
  });

  return {
    turn() {
      const paused = new Promise((resolve) => {
        endTurn = resolve;
      });
      if (isWaiting && child.connected) {
        if (CAN_STOP) child.kill('SIGCONT');
        child.send('go');
      }
      return Promise.race([ended, paused]);
    },
  };
}
