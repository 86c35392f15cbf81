// Compiled against the built declarations, never run. Each @ts-expect-error fails the test if its line compiles.
import {
  Clock,
  defineHandler,
  defineObject,
  FixedStep,
  FixedStepInstaller,
  read,
  type StepEvent,
  TimeInstaller,
  type Timer,
  type TimerEvent,
  TimerInstaller,
  Timers,
  World,
  write,
} from 'slabrt';

const Retries = defineObject<Timers>('Retries');
const onTimer = defineHandler(
  'onTimer',
  [read(Clock), write(Timers), write(Retries)],
  (clock, timers, retries, event: TimerEvent) => {
    timers.cancel(event.timer);
    retries.at(clock.now + 1, event.data) satisfies Timer;
    // @ts-expect-error a plain number is no handle
    timers.cancel(event.data);
    // @ts-expect-error a timer carries no closure
    timers.after(1, () => {});
    // @ts-expect-error the time is only read
    clock.now = 0;
  },
);
const onStep = defineHandler('onStep', [read(FixedStep)], (step, event: StepEvent) => step.alpha * event.dt);

const builder = World.builder();
builder.installDriver(new TimeInstaller({ clock: 'event' })).sleepMs satisfies number;
builder.installDriver(new TimerInstaller(onTimer, { key: Retries })) satisfies Timers;
builder.installDriver(new FixedStepInstaller(onStep, { hz: 30 })) satisfies FixedStep;
new FixedStepInstaller(defineHandler('takesNoEvent', [], () => {}));

// @ts-expect-error the handler takes another event
new TimerInstaller(onStep);
// @ts-expect-error the key holds something else
new FixedStepInstaller(onStep, { key: Retries });
// @ts-expect-error no such clock
new TimeInstaller({ clock: 'wall' });
