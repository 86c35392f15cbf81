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
    expect(recorder.summary()).toMatchObject({ count: 0, mean: 0, p50: 0, p99: 0, p999: 0, max: 0 });
  });

  it('gives the exact mean, and any percentile', () => {
    const recorder = new LatencyRecorder();
    expect([0, 50, 100].map((percent) => recorder.percentile(percent))).toEqual([0, 0, 0]);
    for (let nanoseconds = 1; nanoseconds <= 2000; nanoseconds++) recorder.record(nanoseconds);
    expect([0, 12.5, 90, 100].map((percent) => recorder.percentile(percent))).toEqual([1, 250, 1800, 2000]);
    recorder.record(123_456_789);
    expect(recorder.summary().mean).toBe((2000 * 1000.5 + 123_456_789) / 2001);
    for (const percent of [-1, 100.1, Number.NaN, '50'])
      expect(() => recorder.percentile(percent)).toThrow('from 0 to 100');
  });

  it('merges to what one recorder would have seen, and leaves the other as it was', () => {
    const [whole, odd, even] = [0, 1, 2].map(() => new LatencyRecorder());
    for (let sample = 1; sample <= 5000; sample++) {
      whole.record(sample ** 2);
      (sample % 2 ? odd : even).record(sample ** 2);
    }
    const before = even.summary();
    odd.merge(even);
    odd.merge(new LatencyRecorder());
    expect(odd.summary()).toEqual(whole.summary());
    expect(even.summary()).toEqual(before);
    for (const other of [odd, before]) expect(() => odd.merge(other)).toThrow('other than this one');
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
