// The steady-state paths of time, one for each clock. Every pass schedules, restarts, cancels and polls.
import {
  Clock,
  defineHandler,
  defineResource,
  FixedStep,
  FixedStepInstaller,
  f64,
  read,
  TimeInstaller,
  TimerInstaller,
  Timers,
  World,
  write,
} from 'slabrt';

const EPOCH = 1_723_075_200_000.125;
const Seen = defineResource('Seen', { lateness: f64, steps: f64 });

const onTimer = defineHandler(
  'onTimer',
  [read(Clock), write(Timers), write(Seen)],
  (clock, timers, seen, event) => {
    seen.lateness += clock.now - event.deadline + event.dropped;
    if (event.data === 1) timers.after(0.0625, 2);
  },
);
const onStep = defineHandler('onStep', [read(FixedStep), write(Seen)], (step, seen, event) => {
  seen.steps += event.dt * step.alpha;
});

export function timePath(mode, options) {
  // Real time passes slowly beside the passes, and code that seldom runs is never optimised, so it boxes its numbers.
  const speed = mode === 'real' ? 500 : 1;
  const builder = World.builder(options);
  builder.register(Seen);
  const time = builder.installDriver(new TimeInstaller({ clock: mode, start: EPOCH }));
  const timers = builder.installDriver(new TimerInstaller(onTimer, { capacity: 10_000 }));
  builder.installDriver(new FixedStepInstaller(onStep, { hz: 144 * speed }));
  const world = builder.build();
  const { clock } = time;
  const periodic = timers.every(1.7 / speed);
  return {
    pass(index) {
      timers.after((index & 7) * 0.011, 1);
      const doomed = timers.at(timers.nextDeadline + 0.5);
      timers.restart(doomed, (index & 3) + 0.25);
      timers.cancel(doomed);
      if (mode === 'manual') clock.advance((index & 3) * 0.3);
      if (mode === 'event') clock.advanceTo(clock.now + (index & 3) * 0.3);
      if (mode === 'real') time.poll(world);
      else while (time.poll(world) > 0);
    },
    checksum: () => timers.isPending(periodic),
  };
}

export const allocationPaths = Object.fromEntries(
  ['real', 'manual', 'event'].map((mode) => [mode, () => timePath(mode)]),
);
