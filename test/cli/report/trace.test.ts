import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Buckets, Field, Trace } from '../../../src/cli/report/trace.ts';
import { MAX_SYMBOLS } from '../../../src/market/symbols.ts';

function traceOf(ticks, spare) {
  const trace = new Trace({ spare });
  for (const tick of ticks) trace.add(Float64Array.from(tick));
  return trace.points().map((point) => [...point]);
}

function extremes(points, field) {
  const known = points.map((point) => point[field]).filter((value) => !Number.isNaN(value));
  return [Math.min(...known), Math.max(...known)];
}

const ticks = fc
  .array(fc.tuple(fc.oneof(fc.integer(), fc.constant(Number.NaN)), fc.integer()), {
    minLength: 1,
    maxLength: 300,
    size: 'max',
  })
  .map((values) => values.map(([price, position], at) => [at, 10 * at, price, position]));

test('a trace is real ticks in order, with both ends and every extreme', () => {
  fc.assert(
    fc.property(ticks, fc.nat(40), (all, spare) => {
      const points = traceOf(all, spare);
      const kept = new Set(points.map((point) => point[Field.Tick]));
      expect(points).toEqual(all.filter((_, at) => kept.has(at)));
      expect([points[0], points.at(-1)]).toEqual([all[0], all.at(-1)]);
      expect(points.length).toBeLessThanOrEqual(4 * (Buckets.First + spare) + 2);
      for (const field of [Field.Price, Field.Position])
        expect(extremes(points, field)).toEqual(extremes(all, field));
    }),
  );
});

test('a short trace keeps every tick', () => {
  const all = Array.from({ length: Buckets.Most }, (_, at) => [at, at, 1, 0]);
  expect(traceOf(all, Buckets.Spare)).toEqual(all);
});

test('a long trace keeps each spike of one tick', () => {
  const spikes = Array.from({ length: 99 }, (_, at) => 2003 * (at + 1));
  const all = Array.from({ length: 200_000 }, (_, at) => [at, at, 100, 0]);
  for (const at of spikes) all[at][at % 2 ? Field.Price : Field.Position] += at % 3 ? 7 : -7;
  const points = traceOf(all, Buckets.Spare);
  expect(points.map((point) => point[Field.Tick])).toEqual(expect.arrayContaining(spikes));
  expect(points.length).toBeLessThanOrEqual(4 * Buckets.Most + 2);
});

test('as many symbols as a run can hold share one allowance', () => {
  const before = process.memoryUsage().arrayBuffers;
  const allowance = { spare: Buckets.Spare };
  const traces = Array.from({ length: MAX_SYMBOLS }, () => new Trace(allowance));
  const point = new Float64Array(Field.Count);
  for (let round = 0; round < 100; round++) {
    point[Field.Tick] = round;
    for (const trace of traces) trace.add(point);
  }
  expect(allowance.spare).toBe(0);
  // 32 MiB are in use, and the 16 that were outgrown may not have been collected yet.
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(52 * 2 ** 20);
});
