// Random calls, made from outside and from the handler, against a plain list that is sorted for every firing.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeBothPaths } from '../../support/worlds.ts';
import { withTimers } from './support.ts';

const BUDGET = 7;
const MAX_CATCH_UP = 3;

function modelRig(mode) {
  const rig = { log: [], react: () => {} };
  const pending = new Set();
  let [now, horizon, placed] = [0, 0, 0];
  const place = (timer, deadline) => {
    pending.add(Object.assign(timer, { deadline, order: placed++ }));
    return timer;
  };
  const first = () => [...pending].sort((a, b) => a.deadline - b.deadline || a.order - b.order)[0];
  rig.timers = {
    after: (delay, data) => place({ data }, now + delay),
    at: (deadline, data) => place({ data }, deadline),
    every: (period, data) => place({ data, period }, now + period),
    cancel: (timer) => pending.delete(timer),
    restart: (timer, delay) => pending.has(timer) && Boolean(place(timer, now + delay)),
    get nextDeadline() {
      return first()?.deadline ?? Infinity;
    },
  };
  rig.clock = {
    advance(ms) {
      horizon += ms;
      if (mode === 'manual') now = horizon;
    },
  };
  rig.poll = () => {
    now = Math.max(now, Math.min(horizon, rig.timers.nextDeadline));
    let fired = 0;
    for (; fired < BUDGET && rig.timers.nextDeadline <= now; fired++) {
      const timer = first();
      const { data, deadline, period } = timer;
      const dropped = period ? Math.max(0, Math.floor((now - deadline) / period) + 1 - MAX_CATCH_UP) : 0;
      if (period) place(timer, deadline + (dropped + 1) * period);
      else pending.delete(timer);
      rig.log.push({ data, deadline, dropped, now });
      rig.react();
    }
    return fired;
  };
  return rig;
}

function play(rig, calls, reactions) {
  const handles = [];
  const answers = [];
  const call = ([name, ms, pick]) => {
    if (name === 'advance') rig.clock.advance(ms);
    else if (name === 'poll') answers.push(rig.poll());
    else if (name !== 'cancel' && name !== 'restart') handles.push(rig.timers[name](ms, handles.length));
    else if (handles.length > 0) answers.push(rig.timers[name](handles[pick % handles.length], ms));
    answers.push(rig.timers.nextDeadline);
  };
  rig.react = () => rig.log.length <= reactions.length && call(reactions[rig.log.length - 1]);
  calls.forEach(call);
  return { answers, log: rig.log.map(({ data, deadline, dropped, now }) => [data, deadline, dropped, now]) };
}

const ON_TIMERS = ['after', 'after', 'at', 'every', 'cancel', 'restart'];
const quarters = fc.integer({ min: 1, max: 60 }).map((count) => count / 4);
const callsOf = (names) =>
  fc.array(fc.tuple(fc.constantFrom(...names), quarters, fc.nat(1000)), { maxLength: 300, size: 'max' });

describeBothPaths('timers beside a model', ({ builder }) => {
  test.each(['manual', 'event'])('agree on the %s clock', (clock) => {
    fc.assert(
      fc.property(
        callsOf([...ON_TIMERS, 'advance', 'poll', 'poll']),
        callsOf(ON_TIMERS),
        (calls, reactions) => {
          const real = withTimers(
            builder(),
            { clock, start: 0, budget: BUDGET },
            { capacity: 0, maxCatchUp: MAX_CATCH_UP },
          );
          expect(play(real, calls, reactions)).toEqual(play(modelRig(clock), calls, reactions));
        },
      ),
    );
  });
});
