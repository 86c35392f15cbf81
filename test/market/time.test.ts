import { Clock, defineHandler, defineSystem, read, Shutdown, TimeInstaller, TimerInstaller } from 'slabrt';
import { Now, replay } from 'slabrt/market';
import { expect, test } from 'vitest';
import { describeRecorded, quoteMessage, recordings, scratchFiles, tradeMessage } from '../support/market.ts';

const START = 1_700_000_000_000;
const file = scratchFiles();
const tradesAt = (...times) => times.map((time) => tradeMessage({ E: START + time }));
const tape = (...lines) => [file(lines.join('\n'))];

/** A strategy with one periodic timer. */
const every = (period, params, body) => (builder, bot) => {
  bot.useClock();
  builder.installDriver(new TimerInstaller(defineHandler('beat', params, body))).every(period);
};

test.each([undefined, 1, 50])('at speed %s, each deadline is a frame among the ticks', async (speed) => {
  const log = [];
  const frame = defineSystem('frame', [read(Clock), read(Now)], (clock, now) => {
    log.push([clock.now - START, now.time / 1000 - START].join());
  });
  const strategy = (builder, bot) => {
    every(40, [], () => log.push('beat'))(builder, bot);
    bot.schedule.add(frame);
  };
  await replay(tape(...tradesAt(0, 100, 90, 120)), { strategy, speed });
  expect(log.join(' ')).toBe('0,0 beat 40,40 beat 80,80 100,100 100,100 beat 120,120 120,120');
});

test.each([undefined, 1])('at speed %s, a tick without a time does not start the clock', async (speed) => {
  let beats = 0;
  await replay(tape(quoteMessage(), ...tradesAt(0, 25)), { strategy: every(10, [], () => beats++), speed });
  expect(beats).toBe(2);
});

test('a paced replay is never early', async () => {
  const { seconds } = await replay(tape(...tradesAt(0, 1000, 2000)), { speed: 10 });
  expect(seconds).toBeGreaterThanOrEqual(0.2);
});

test.each([undefined, 1])('at speed %s, a timer can end the run in a long gap', async (speed) => {
  const strategy = every(10, [read(Shutdown)], (shutdown) => shutdown.trigger());
  expect(await replay(tape(...tradesAt(0, 1e10)), { strategy, speed })).toMatchObject({
    events: 1,
    stopped: true,
  });
});

test('a signal is heard while timers catch up on a long gap', async () => {
  const options = { strategy: every(1, [], () => {}), signal: AbortSignal.timeout(100) };
  expect(await replay(tape(...tradesAt(0, 1e12)), options)).toMatchObject({ stopped: true });
});

test('a clock that nothing would poll is refused', () =>
  expect(replay([], { strategy: (builder) => builder.installDriver(new TimeInstaller()) })).rejects.toThrow(
    'bot.useClock()',
  ));

test.each([0, -1, Number.NaN, Infinity, '2'])('the speed %j is refused', (speed) =>
  expect(replay([], { speed })).rejects.toMatchObject({ code: 'BAD_SPEED' }),
);

describeRecorded('pacing', () => {
  test.each(recordings)('changes no result: $name', async ({ files }) => {
    const { seconds, ticksPerSecond, ...results } = await replay(files);
    expect(await replay(files, { speed: 2000 })).toMatchObject(results);
  });
});
