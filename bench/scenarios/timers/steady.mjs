// How evenly an idle 60 Hz loop ticks, and what it costs.
import { defineHandler, FixedStepInstaller, TimeInstaller, World } from 'slabrt';

const HZ = 60;
const WARMUP_TICKS = 20;
const TICKS = 120;
const CHECK_TICKS = 3;

/** `start(onTick)` starts a loop and returns a function that stops it. */
function steady(start) {
  const record = (count) =>
    new Promise((resolve) => {
      const ticks = [];
      let cpuAtStart;
      const stop = start(() => {
        ticks.push(performance.now());
        if (ticks.length === WARMUP_TICKS) cpuAtStart = process.cpuUsage();
        if (ticks.length !== count) return;
        resolve({ ticks, cpu: process.cpuUsage(cpuAtStart) });
        stop();
      });
    });
  return () => ({
    checksum: async () => (await record(CHECK_TICKS)).ticks.length,
    async figures() {
      const { ticks, cpu } = await record(WARMUP_TICKS + TICKS);
      const measured = ticks.slice(WARMUP_TICKS - 1);
      const elapsed = measured[TICKS] - measured[0];
      const jitters = Float64Array.from(measured.slice(1), (tick, at) =>
        Math.abs(tick - measured[at] - elapsed / TICKS),
      ).sort();
      return {
        'ticks/s': (TICKS * 1000) / elapsed,
        'jitter p50 µs': jitters[TICKS / 2] * 1000,
        'jitter p99 µs': jitters[Math.floor(TICKS * 0.99)] * 1000,
        'CPU %': (cpu.user + cpu.system) / 10 / elapsed,
      };
    },
  });
}

export const steadyLoops = {
  slabrt: steady((onTick) => {
    const builder = World.builder();
    const time = builder.installDriver(new TimeInstaller());
    builder.installDriver(new FixedStepInstaller(defineHandler('onTick', [], onTick), { hz: HZ }));
    const world = builder.build();
    void world.run(() => {
      time.poll(world);
      return time.sleepMs;
    });
    return () => world.shutdownHandle().trigger();
  }),
  setInterval: steady((onTick) => {
    const interval = setInterval(onTick, 1000 / HZ);
    return () => clearInterval(interval);
  }),
};
