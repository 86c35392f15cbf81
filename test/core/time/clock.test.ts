import { defineHandler, defineObject, FixedStepInstaller, TimeInstaller, TimerInstaller } from 'slabrt';
import { afterEach, expect, test, vi } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { EPOCH, HOUR, withStep, withTimers } from './support.ts';

afterEach(() => vi.restoreAllMocks());

describeBothPaths('an event clock', ({ builder }) => {
  test('stops at each deadline on its way to an event, with a poll for each', () => {
    const rig = withTimers(builder(), { clock: 'event', start: 100 });
    const { timers, clock } = rig;
    timers.after(30, 1);
    timers.after(10, 2);
    timers.after(50, 3);
    timers.after(51, 4);
    rig.react = ({ data }) => data === 2 && timers.after(5, 5);
    clock.advanceTo(150);
    const frames = [];
    while (rig.poll() > 0) frames.push(clock.now);
    expect([rig.seen('data'), rig.seen('now'), frames]).toEqual([[2, 5, 1, 3], frames, [110, 115, 130, 150]]);
    clock.advanceTo(150.5);
    clock.advanceTo(120);
    expect([rig.poll(), clock.now]).toEqual([0, 150.5]);
  });

  test('counts delays that were set before the first event from that event', () => {
    const { timers, clock, poll, drain, seen } = withTimers(builder(), { clock: 'event' });
    timers.every(1000, 1);
    timers.at(EPOCH + 500, 2);
    timers.after(0, 3);
    expect(poll()).toBe(0);
    clock.advanceTo(EPOCH);
    clock.advanceTo(EPOCH + 2000);
    drain();
    expect(seen('data')).toEqual([3, 2, 1, 1]);
    expect(seen('now').map((now) => now - EPOCH)).toEqual([0, 500, 1000, 2000]);
  });

  test('merges sets of timers and a fixed step by deadline, then by installation', () => {
    const log = [];
    const logs = (name) => defineHandler(name, [], ({ deadline }) => log.push(`${name}${deadline}`));
    const open = builder();
    const time = open.installDriver(new TimeInstaller({ clock: 'event', start: 0 }));
    const a = open.installDriver(new TimerInstaller(logs('a')));
    open.installDriver(new FixedStepInstaller(logs('step'), { hz: 100 }));
    open.installDriver(new TimerInstaller(logs('b'), { key: defineObject('B') })).every(5);
    a.every(15);
    const world = open.build();
    time.clock.advance(15);
    while (time.poll(world) > 0);
    expect([log, time.nextDeadline]).toEqual([['b5', 'step10', 'b10', 'a15', 'b15'], 20]);
  });
});

describeBothPaths('a manual clock', ({ builder }) => {
  test('refuses to go back, or anywhere that is not a time', () => {
    const { clock } = withTimers(builder(), { start: 5 });
    for (const bad of [-1, Number.NaN, Infinity, null, '7', 7n]) {
      expectError(() => clock.advance(bad), 'BAD_TIME', `${bad}`);
      expectError(() => clock.advanceTo(bad), 'BAD_TIME', `${bad}`);
    }
    expect(clock.now).toBe(5);
  });

  test('wakes the loop when it is advanced to a deadline', async () => {
    const rig = withTimers(builder());
    rig.react = () => rig.world.shutdownHandle().trigger();
    rig.timers.after(HOUR);
    setImmediate(() => rig.clock.advance(HOUR));
    await runLoop(rig);
    expect(rig.seen('now')).toEqual([HOUR]);
  });
});

describeBothPaths('a real clock', ({ builder }) => {
  test('counts from 1970, and cannot be moved', () => {
    const { clock } = withTimers(builder(), { clock: 'real' });
    expect(Math.abs(clock.now - Date.now())).toBeLessThan(60_000);
    expectError(() => clock.advance(1), 'REAL_CLOCK');
    expectError(() => clock.advanceTo(EPOCH), 'REAL_CLOCK');
  });

  test('counts a delay from the call and steps from the first poll, however long ago the build was', () => {
    const host = vi.spyOn(performance, 'now').mockReturnValue(0);
    const timed = withTimers(builder(), { clock: 'real', start: 0 });
    const stepped = withStep(builder(), { clock: 'real', start: 0 }, { hz: 10 });
    host.mockReturnValue(5000);
    timed.timers.after(30);
    expect([timed.poll(), timed.time.sleepMs, stepped.poll(), stepped.time.sleepMs]).toEqual([0, 30, 0, 100]);
  });

  test('stands still through a frame, and is read again once the host has had control', async () => {
    const host = vi.spyOn(performance, 'now').mockReturnValue(0);
    const { clock, timers, poll } = withTimers(builder(), { clock: 'real', start: 0 });
    poll();
    poll();
    host.mockReturnValue(70);
    expect(clock.now).toBe(0);
    await new Promise(setImmediate);
    timers.after(30);
    expect(timers.nextDeadline).toBe(100);
  });

  test("fires nothing early when the host's timer wakes early", async () => {
    const hostTimeout = setTimeout;
    vi.spyOn(globalThis, 'setTimeout').mockImplementation((callback, ms) => hostTimeout(callback, ms / 4));
    const rig = withTimers(builder(), { clock: 'real' });
    rig.react = () => rig.log.length === 5 && rig.world.shutdownHandle().trigger();
    rig.timers.every(12.5);
    await runLoop(rig);
    expect(rig.log.filter(({ now, deadline }) => now >= deadline).length).toBe(rig.log.length);
  });

  test('an idle loop does not poll, and a timer set from outside wakes it', async () => {
    const rig = withTimers(builder(), { clock: 'real' });
    rig.react = () => rig.world.shutdownHandle().trigger();
    rig.timers.after(HOUR, 1);
    const polls = vi.spyOn(rig.time, 'poll');
    const done = runLoop(rig);
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(polls).toHaveBeenCalledTimes(1);
    rig.timers.after(1, 2);
    await done;
    expect(rig.seen('data')).toEqual([2]);
  });
});

function runLoop({ world, time }) {
  return world.run(() => {
    time.poll(world);
    return time.sleepMs;
  });
}

describeBothPaths('a real clock in a loop that blocks', ({ builder }) => {
  test('counts a delay from after the sleep', () => {
    const { time, timers, poll } = withTimers(builder(), { clock: 'real' });
    poll();
    expect(time.sleepMs).toBe(Infinity);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    const awake = performance.timeOrigin + performance.now();
    timers.after(0);
    expect(timers.nextDeadline).toBeGreaterThanOrEqual(awake);
  });
});
