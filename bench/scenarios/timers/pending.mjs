// 100,000 pending timers. Both contenders use the real clock, and pass an integer to one shared function.
import { defineHandler, TimeInstaller, TimerInstaller, World } from 'slabrt';

export const PENDING = 100_000;
/** slabrt reads the host's clock at each poll, and setTimeout at each call. */
const TIMERS_PER_FRAME = 16;

export const shortDelay = (index) => 1 + (index & 3);
/** No two neighbours alike, and in no order. The host rounds them to whole milliseconds. */
export const scatteredDelay = (index) => 1 + (Math.imul(index ^ (index >> 3), 0x9e3779b1) >>> 8) / 2 ** 22;
const longDelay = (index) => 600_000 + (index % 1000) * 617;
/** Visits every pending timer once in 100,000 passes, in a scattered order. */
const victim = (index) => ((index % PENDING) * 7919) % PENDING;

function timerWorld(onFire) {
  const builder = World.builder();
  const time = builder.installDriver(new TimeInstaller());
  const handler = defineHandler('onFire', [], (event) => onFire(event.data));
  const timers = builder.installDriver(new TimerInstaller(handler, { capacity: PENDING }));
  return { time, timers, world: builder.build() };
}

/** Makes a contender of `arm(pass)`, which leaves half of the timers to call `onFire`. */
function rounds(setUp) {
  const tally = { sum: 0, left: 0, finish: undefined };
  const { arm, close } = setUp((data) => {
    tally.sum += data;
    if (--tally.left === 0) tally.finish();
  });
  return {
    async run(first, count) {
      for (let pass = first; pass < first + count; pass++) {
        tally.left = PENDING / 2;
        await new Promise((resolve) => {
          tally.finish = resolve;
          arm(pass);
        });
      }
    },
    checksum: () => tally.sum,
    close,
  };
}

/** `delayOf` gives each timer's length. */
export const lifeCycle = (delayOf) => ({
  slabrt: () =>
    rounds((onFire) => {
      const { world, time, timers } = timerWorld(onFire);
      const handles = new Int32Array(PENDING);
      void world.run(() => {
        time.poll(world);
        return time.sleepMs;
      });
      return {
        arm(pass) {
          for (let at = 0; at < PENDING; at++) handles[at] = timers.after(delayOf(at + pass), at + pass);
          for (let at = 0; at < PENDING / 2; at++) timers.cancel(handles[victim(at + pass)]);
        },
        close: () => world.shutdownHandle().trigger(),
      };
    }),
  setTimeout: () =>
    rounds((onFire) => {
      const handles = new Array(PENDING).fill(undefined);
      return {
        arm(pass) {
          for (let at = 0; at < PENDING; at++)
            handles[at] = setTimeout(onFire, delayOf(at + pass), at + pass);
          for (let at = 0; at < PENDING / 2; at++) clearTimeout(handles[victim(at + pass)]);
        },
      };
    }),
});

export const replacing = {
  slabrt() {
    const { world, time, timers } = timerWorld(() => {});
    const handles = Int32Array.from({ length: PENDING }, (_, at) => timers.after(longDelay(at), at));
    return {
      pass(index) {
        if (index % TIMERS_PER_FRAME === 0) time.poll(world);
        const at = victim(index);
        timers.cancel(handles[at]);
        handles[at] = timers.after(longDelay(index), index);
      },
      checksum: () => timers.size,
    };
  },
  setTimeout() {
    const onFire = () => {};
    const pendingCount = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
    const others = pendingCount();
    const handles = Array.from({ length: PENDING }, (_, at) => setTimeout(onFire, longDelay(at), at));
    return {
      pass(index) {
        const at = victim(index);
        clearTimeout(handles[at]);
        handles[at] = setTimeout(onFire, longDelay(index), index);
      },
      checksum: () => pendingCount() - others,
      close: () => handles.forEach(clearTimeout),
    };
  },
};
