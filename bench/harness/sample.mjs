// One contender in one process: set it up, take its checksum, warm it up, time it, collect its other figures.
import { Bench } from 'tinybench';
import { median } from '../support/numbers.mjs';

const DEFAULT_TIME_MS = 150;
/** The timed milliseconds are cut into this many turns, between which the other contenders have theirs. */
const TURNS = 15;
const DEFAULT_WARMUP_MS = 200;
const WARMUP_WINDOW_MS = 40;
/** A window that beats the best so far by this factor shows that the code is still improving. */
const LEAST_GAIN = 1.1;
/** With more CPU time than this per wall time, another thread is at work: the compiler, a collector or a worker. */
const BUSY_THREADS = 1.1;
/** How long a warm-up goes on after the last gain, with other threads quiet and with them busy. */
const SETTLED_MS = 120;
const SETTLED_WHILE_BUSY_MS = 600;
/** A sample is long enough to hold its share of young collections, and to make the clock's cost vanish. */
const SAMPLE_MS = 2;
/** Pass numbers wrap here, so that they stay small integers. */
const PASS_MASK = 2 ** 30 - 1;

/** Returns `{ checksum, figures }`, or `{ skipped }` with the reason. `nextTurn` resolves when it may go on. */
export async function sample(row, name, { quick, timeMs, warmupMs }, nextTurn = async () => {}) {
  const contender = await row.contenders[name]({ quick });
  if (contender.skip) return { skipped: contender.skip };

  const run = runnerOf(contender);
  const checking = run?.(row.checkPasses);
  await checking;
  const checksum = await contender.checksum(row.checkPasses);

  const figures = {};
  if (!quick) {
    const budget = {
      timeMs: timeMs ?? row.timeMs ?? DEFAULT_TIME_MS,
      warmupMs: warmupMs ?? row.warmupMs ?? DEFAULT_WARMUP_MS,
    };
    const nanoseconds = await time(contender, run, checking instanceof Promise, budget, nextTurn);
    if (nanoseconds !== undefined) figures[`ns/${row.unit}`] = nanoseconds / row.unitsPerPass;
    Object.assign(figures, await contender.figures?.({ nanosecondsPerPass: nanoseconds }));
  }
  await contender.close?.();
  return { checksum, figures };
}

/** A function that makes the next `count` passes, if the contender has passes. */
function runnerOf({ pass, run }) {
  if (!pass && !run) return undefined;
  const runFrom =
    run ??
    ((first, count) => {
      for (let done = 0; done < count; done++) pass((first + done) & PASS_MASK);
    });
  let next = 0;
  return (count) => {
    const first = next;
    next = (next + count) & PASS_MASK;
    return runFrom(first, count);
  };
}

/** The median nanoseconds per pass, if the contender has a time. */
async function time(contender, run, isAsync, { timeMs, warmupMs }, nextTurn) {
  if (!run && !contender.timeTurn) return contender.time?.({ timeMs, warmupMs });
  const batch = run && (await warmUp(run, warmupMs));
  const turnMs = Math.ceil(timeMs / TURNS);
  const turns = [];
  // Passes that outlast a turn get fewer turns.
  for (let spent = 0; turns.length < TURNS && (turns.length < 3 || spent < 4 * timeMs); ) {
    await nextTurn();
    const started = performance.now();
    turns.push(await (run ? timeTurn(run, batch, isAsync, turnMs) : contender.timeTurn({ timeMs: turnMs })));
    spent += performance.now() - started;
  }
  await nextTurn();
  return median(turns);
}

async function timeTurn(run, batch, isAsync, turnMs) {
  const bench = new Bench({ time: turnMs, iterations: 3, warmup: false, throws: true });
  bench.add('passes', () => run(batch), { async: isAsync });
  const [task] = await bench.run();
  return (task.result.latency.p50 * 1e6) / batch;
}

/** Runs until it has stopped getting faster. Returns how many passes fill a sample. */
async function warmUp(run, leastMs) {
  const started = performance.now();
  let batch = 1;
  let bestRate = 0;
  let lastGain = started;
  let lastBusy = started;
  for (;;) {
    const windowStart = performance.now();
    const cpuAtStart = process.cpuUsage();
    let now = windowStart;
    let passes = 0;
    while (now - windowStart < WARMUP_WINDOW_MS) {
      const batchStart = now;
      await run(batch);
      passes += batch;
      now = performance.now();
      if (now - batchStart < SAMPLE_MS) batch *= 2;
    }
    const elapsed = now - windowStart;
    if (passes / elapsed > bestRate * LEAST_GAIN) [bestRate, lastGain] = [passes / elapsed, now];
    const { user, system } = process.cpuUsage(cpuAtStart);
    if ((user + system) / 1000 > elapsed * BUSY_THREADS) lastBusy = now;

    const isSettled =
      now - Math.max(lastGain, lastBusy) >= SETTLED_MS || now - lastGain >= SETTLED_WHILE_BUSY_MS;
    if (isSettled && now - started >= leastMs) return batch;
  }
}
