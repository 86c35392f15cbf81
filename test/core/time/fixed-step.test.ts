import { defineHandler, FixedStep, FixedStepInstaller } from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { EPOCH, HOUR, withStep } from './support.ts';

describeBothPaths('a fixed step', ({ builder }) => {
  test('runs each step that is due, and gives the fraction of the next', () => {
    const { world, step, clock, poll, log } = withStep(builder(), {}, { hz: 50 });
    expect([poll(), step.alpha, step.dt, world.resource(FixedStep)]).toEqual([0, 0, 20, step]);
    clock.advance(45);
    expect([step.alpha, poll(), step.alpha, step.nextDeadline]).toEqual([1, 2, 0.25, 60]);
    expect(log).toEqual([
      { step: 1, dt: 20, deadline: 20, dropped: 0, now: 45, sequence: 1 },
      { step: 2, dt: 20, deadline: 40, dropped: 0, now: 45, sequence: 2 },
    ]);
  });

  test('an hour at 60 Hz with jitter gives 216,000 steps', () => {
    const { step, clock, poll } = withStep(builder());
    for (let turn = 0; clock.now < HOUR; turn++) {
      clock.advanceTo(Math.min(clock.now + ((turn * 7.31) % 45), HOUR));
      poll();
    }
    expect([step.stepCount, step.droppedCount]).toEqual([216_000, 0]);
  });

  test.each([0, EPOCH])('advancing by dt runs exactly one step each time, from %s', (start) => {
    for (const hz of [60, 144, 7]) {
      const { step, clock, poll } = withStep(builder(), { start }, { hz });
      const counts = new Set();
      for (let turn = 0; turn < 10_000; turn++) {
        clock.advance(step.dt);
        counts.add(poll());
      }
      expect([...counts]).toEqual([1]);
    }
  });

  test('when the clock jumps an hour, a few steps run and the rest are reported', () => {
    const { step, clock, poll, seen } = withStep(builder(), {}, { maxCatchUp: 3 });
    clock.advance(HOUR);
    expect([poll(), poll(), step.droppedCount]).toEqual([3, 0, 215_997]);
    expect([seen('step'), seen('dropped')]).toEqual([
      [1, 2, 3],
      [215_997, 0, 0],
    ]);
    expect(step.nextDeadline).toBeCloseTo(HOUR + 1000 / 60, 6);
  });

  test('on an event clock it starts at the first event and drops nothing', () => {
    const { step, clock, drain, seen } = withStep(builder(), { clock: 'event' });
    for (const time of [EPOCH, EPOCH + 10_000]) {
      clock.advanceTo(time);
      drain();
    }
    expect([step.stepCount, step.droppedCount, seen('now')]).toEqual([600, 0, seen('deadline')]);
  });

  test('a step that throws is not run again', () => {
    const rig = withStep(builder(), {}, { hz: 100 });
    rig.react = ({ step }) => step === 2 && null.x;
    rig.clock.advance(30);
    expectError(rig.poll, 'UNIT_FAILED');
    expect([rig.poll(), rig.seen('step')]).toEqual([1, [1, 2, 3]]);
  });

  test.each([0, -60, Number.NaN, Infinity, '60'])('refuses a rate of %s', (hz) => {
    expectError(
      () =>
        new FixedStepInstaller(
          defineHandler('idle', [], () => {}),
          { hz },
        ),
      'BAD_OPTION',
      'hz',
    );
  });
});
