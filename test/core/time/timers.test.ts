import { defineHandler, defineSystem, TimeInstaller, TimerInstaller, Timers, write } from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { EPOCH, HOUR, withTimers } from './support.ts';

describeBothPaths('timers', ({ builder }) => {
  test('fire once, by deadline and then in the order scheduled, each under a new sequence number', () => {
    const { world, timers, clock, poll, seen } = withTimers(builder());
    const last = timers.after(20, 1);
    timers.at(10, 2);
    world.runStartup(defineSystem('arm', [write(Timers)], (own) => void own.after(10, 3)));
    timers.after(-5, 4);
    expect([timers.size, timers.nextDeadline, poll()]).toEqual([4, 0, 1]);
    clock.advance(9.999);
    expect(poll()).toBe(0);
    clock.advance(50);
    expect([poll(), poll()]).toEqual([3, 0]);
    expect(seen('data')).toEqual([4, 2, 3, 1]);
    expect(seen('deadline')).toEqual([0, 10, 10, 20]);
    expect(seen('sequence')).toEqual([1, 2, 3, 4]);
    expect([seen('timer')[3], timers.size, timers.nextDeadline]).toEqual([last, 0, Infinity]);
  });

  test.each([0, EPOCH])('an hour at 60 Hz with jitter gives 216,000 ticks, from %s', (start) => {
    const { timers, clock, poll, log } = withTimers(builder(), { start });
    timers.every(1000 / 60);
    for (let turn = 0; clock.now < start + HOUR; turn++) {
      clock.advanceTo(Math.min(clock.now + ((turn * 7.31) % 45), start + HOUR));
      poll();
    }
    expect(log.length).toBe(216_000);
    const isOff = ({ deadline, now }, n) =>
      now < deadline || Math.abs(deadline - start - ((n + 1) * 50) / 3) > 1e-3;
    expect(log.filter(isOff)).toEqual([]);
  });

  test.each([1, 3])(
    'after a jump of an hour, a periodic one makes up %s ticks and reports the rest',
    (maxCatchUp) => {
      const { timers, clock, poll, seen } = withTimers(builder(), {}, { maxCatchUp });
      timers.every(10);
      clock.advance(HOUR + 7);
      expect([poll(), poll(), timers.nextDeadline]).toEqual([maxCatchUp, 0, HOUR + 10]);
      expect(seen('dropped')).toEqual([360_000 - maxCatchUp, 0, 0].slice(0, maxCatchUp));
    },
  );

  test('of 10,000 that fall due together, a poll fires its budget and the rest follow in order', () => {
    const { time, timers, clock, poll, drain, seen } = withTimers(builder(), { budget: 300 });
    const delays = Array.from({ length: 10_000 }, (_, index) => (index * 7919) % 1000);
    for (const [index, delay] of delays.entries()) timers.after(delay, index);
    clock.advance(1000);
    expect([poll(), time.sleepMs, poll()]).toEqual([300, 0, 300]);
    drain();
    expect(seen('data')).toEqual([...delays.keys()].sort((a, b) => delays[a] - delays[b]));
    expect(time.sleepMs).toBe(Infinity);
  });

  test('a handler cancels itself and one that is already due, and schedules another', () => {
    const rig = withTimers(builder());
    const { timers } = rig;
    timers.every(1, 1);
    const victim = timers.after(1, 2);
    const answers = [];
    rig.react = ({ timer, data }) => {
      answers.push(timers.cancel(timer), timers.cancel(victim));
      if (data === 1) timers.after(0, 3);
    };
    rig.clock.advance(5);
    expect([rig.poll(), rig.seen('data'), answers]).toEqual([2, [1, 3], [true, true, false, false]]);
  });

  test('a handler that schedules itself for now cannot keep a poll from returning', () => {
    const rig = withTimers(builder(), { budget: 5 });
    rig.react = () => rig.timers.after(0);
    rig.react();
    expect([rig.poll(), rig.poll()]).toEqual([5, 5]);
  });

  test('restart moves a deadline, and a periodic timer counts from there', () => {
    const { timers, clock, poll, seen } = withTimers(builder());
    const [once, periodic] = [timers.at(5), timers.every(10)];
    expect([timers.restart(once, 20), timers.restart(periodic, 3)]).toEqual([true, true]);
    clock.advance(25);
    poll();
    expect([seen('deadline'), timers.restart(once, 1)]).toEqual([[3, 13, 20, 23], false]);
  });

  test('a stale handle touches none of the later owners of its slot', () => {
    const { timers } = withTimers(builder());
    const stale = timers.after(1);
    timers.cancel(stale);
    let harmed = 0;
    for (let cycle = 0; cycle < 1_000_000; cycle++) {
      const timer = timers.after(1);
      if (timers.cancel(stale) || !timers.cancel(timer)) harmed++;
    }
    expect([harmed, timers.isPending(stale), timers.cancel(0)]).toEqual([0, false, false]);
  });

  test('when a handler throws, no timer is lost and none fires twice', () => {
    const errors = [];
    for (const onError of [undefined, (error) => errors.push(error.unit)]) {
      const rig = withTimers(builder({ onError }));
      rig.timers.after(1, 1);
      rig.timers.every(2, 2);
      rig.timers.after(3, 3);
      rig.react = ({ data }) => data === 2 && null.x;
      rig.clock.advance(3);
      if (!onError) expectError(rig.poll, 'UNIT_FAILED', 'onTime');
      rig.poll();
      expect([rig.seen('data'), rig.timers.nextDeadline]).toEqual([[1, 2, 3], 4]);
    }
    expect(errors).toEqual(['onTime']);
  });

  test('bad input is refused and changes nothing', () => {
    const { timers } = withTimers(builder());
    const timer = timers.after(5);
    for (const bad of [Number.NaN, Infinity, -Infinity, undefined, null, '5']) {
      expectError(() => timers.after(bad), 'BAD_TIME', 'after()');
      expectError(() => timers.at(bad), 'BAD_TIME', 'at()');
      expectError(() => timers.restart(timer, bad), 'BAD_TIME', 'restart()');
    }
    for (const bad of [0, -1, 1e-9, Number.NaN, Infinity])
      expectError(() => timers.every(bad), 'BAD_PERIOD', `${bad}`);
    for (const bad of [0.5, 2 ** 31, 1n, '1', () => {}])
      expectError(() => timers.after(1, bad), 'BAD_TIMER_DATA');
    expectError(() => timers.cancel(undefined), 'BAD_HANDLE');
    expect([timers.size, timers.nextDeadline]).toEqual([1, 5]);
  });

  test('a wrong installation or poll is refused', () => {
    const idle = defineHandler('idle', [], () => {});
    const open = builder();
    expectError(() => open.installDriver(new TimerInstaller(idle)), 'NO_CLOCK', 'TimeInstaller');
    open.installDriver(new TimeInstaller());
    open.installDriver(new TimerInstaller(idle));
    expectError(() => open.installDriver(new TimerInstaller(idle)), 'DUPLICATE_RESOURCE', 'key');
    expectError(() => new TimerInstaller(() => {}), 'BAD_UNIT');
    for (const bad of [null, { clock: 'wall' }, { budget: 0 }, { start: Number.NaN }, { hz: 1 }])
      expectError(() => new TimeInstaller(bad), 'BAD_OPTION');

    const rig = withTimers(builder());
    expectError(() => rig.time.poll(open.build()), 'WRONG_WORLD');
    rig.react = rig.poll;
    rig.timers.after(0);
    expect(expectError(rig.poll, 'UNIT_FAILED').cause.code).toBe('REENTRANT_DISPATCH');
  });
});
