import { LatencyRecorder } from 'slabrt/measure';
import { describe, expect, it } from 'vitest';

describe('LatencyRecorder', () => {
  it('reports the percentiles of known samples', () => {
    const recorder = new LatencyRecorder();
    for (let nanoseconds = 1; nanoseconds <= 2000; nanoseconds++) recorder.record(nanoseconds);
    expect(recorder.summary()).toMatchObject({ count: 2000, p50: 1000, p99: 1980, p999: 1998, max: 2000 });
  });

  it('keeps three digits of a long sample, and counts a zero', () => {
    const recorder = new LatencyRecorder();
    recorder.record(0);
    recorder.record(3.6e12 + 0.5);
    const { count, p50, p999, max } = recorder.summary();
    expect({ count, p50 }).toEqual({ count: 2, p50: 1 });
    expect(max / 3.6e12).toBeCloseTo(1, 2);
    expect(p999).toBeLessThanOrEqual(max);
  });

  it('times from start to stop in nanoseconds, and states the cost of the clock', () => {
    const recorder = new LatencyRecorder();
    const outerStart = performance.now();
    recorder.start();
    const until = performance.now() + 2;
    while (performance.now() < until);
    recorder.stop();
    const outer = (performance.now() - outerStart) * 1e6;
    const { max, clockCost } = recorder.summary();
    expect(max).toBeGreaterThanOrEqual(2e6);
    expect(max).toBeLessThanOrEqual(outer * 1.002);
    expect(clockCost).toBeGreaterThan(0);
  });

  it('is empty after a reset', () => {
    const recorder = new LatencyRecorder();
    recorder.record(500);
    recorder.reset();
    expect(recorder.summary()).toMatchObject({ count: 0, p50: 0, p99: 0, p999: 0, max: 0 });
  });

  it('refuses a stop without a start', () => {
    const recorder = new LatencyRecorder();
    recorder.start();
    recorder.stop();
    expect(() => recorder.stop()).toThrow(expect.objectContaining({ code: 'SAMPLE_NOT_STARTED' }));
    expect(recorder.summary().count).toBe(1);
  });

  it.each([-1, Number.NaN, Number.POSITIVE_INFINITY, '5', 5n])('refuses the sample %s', (sample) => {
    expect(() => new LatencyRecorder().record(sample)).toThrow(
      expect.objectContaining({ code: 'BAD_MEASURE_ARGUMENT' }),
    );
  });
});
