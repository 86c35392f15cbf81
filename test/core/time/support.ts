import {
  Clock,
  defineHandler,
  FixedStepInstaller,
  read,
  Sequence,
  TimeInstaller,
  TimerInstaller,
} from 'slabrt';

export const EPOCH = 1_723_075_200_000.125;
export const HOUR = 3_600_000;

/** A world whose timers, or whose fixed step, log each event with the time and sequence that it saw. */
function logging(Installer, name, fields) {
  return (builder, timeOptions = {}, options = {}) => {
    const rig = { log: [], react: () => {} };
    const handler = defineHandler('onTime', [read(Clock), read(Sequence)], (clock, sequence, event) => {
      const entry = { now: clock.now, sequence: sequence.current };
      for (const field of fields) entry[field] = event[field];
      rig.log.push(entry);
      rig.react(event);
    });
    const time = builder.installDriver(new TimeInstaller({ clock: 'manual', ...timeOptions }));
    const installed = builder.installDriver(new Installer(handler, options));
    const world = builder.build();
    const poll = () => time.poll(world);
    return Object.assign(rig, {
      world,
      time,
      clock: time.clock,
      [name]: installed,
      poll,
      drain() {
        while (poll() > 0);
      },
      seen: (field) => rig.log.map((entry) => entry[field]),
    });
  };
}

export const withTimers = logging(TimerInstaller, 'timers', ['timer', 'data', 'deadline', 'dropped']);
export const withStep = logging(FixedStepInstaller, 'step', ['step', 'dt', 'deadline', 'dropped']);
