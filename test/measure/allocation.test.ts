import { measureAllocation } from 'slabrt/measure';
import { describe, expect, it } from 'vitest';

const prices = new Float64Array(8);

describe('measureAllocation', () => {
  it('resolves under 0.1 byte per call, though the code boxes numbers until it is optimised', () => {
    const result = measureAllocation(
      (index) => {
        prices[index & 7] = prices[(index + 1) & 7] * 0.5 + index * 0.25;
      },
      { calls: 10_000_000 },
    );
    expect(result.bytesPerCall).toBeLessThan(0.1);
    expect(result).toMatchObject({ collections: 0, calls: 10_000_000 });
  });

  it('sees the 16 bytes of a boxed number, across collections', () => {
    const result = measureAllocation((index) => index + 0.5, { calls: 10_000_000, warmupMs: 200 });
    expect(result.bytesPerCall).toBeCloseTo(16, 0);
    expect(result.collections).toBeGreaterThan(0);
  });

  it('sees one boxed number in 64 calls', () => {
    const result = measureAllocation((index) => (index % 64 === 0 ? index + 0.5 : 0), { warmupMs: 200 });
    expect(result.bytesPerCall).toBeCloseTo(0.25, 1);
  });

  it('sees objects too large for the young generation', () => {
    const result = measureAllocation(() => new Array(100_000).fill(0), { calls: 200, warmupMs: 0 });
    expect(result.bytesPerCall).toBeGreaterThan(700_000);
    expect(result.bytesPerCall).toBeLessThan(900_000);
  });

  it('does not blame the operation for what it allocated while it warmed up', () => {
    const result = measureAllocation((index) => (index < 300_000 ? [index] : 0));
    expect(result.bytesPerCall).toBeLessThan(0.1);
  });

  it('passes on what the operation throws, and still works afterwards', () => {
    const failing = (index) => {
      if (index === 5) throw new RangeError('five');
    };
    expect(() => measureAllocation(failing)).toThrow('five');
    expect(measureAllocation(() => 0).bytesPerCall).toBeLessThan(0.1);
  });

  it.each([
    ['ASYNC_OPERATION', async () => {}, {}],
    ['BAD_MEASURE_ARGUMENT', 'run', {}],
    ['BAD_MEASURE_ARGUMENT', () => {}, { calls: 0 }],
    ['BAD_MEASURE_ARGUMENT', () => {}, { calls: 1.5 }],
    ['BAD_MEASURE_ARGUMENT', () => {}, { warmupMs: -1 }],
  ])('refuses with %s (case %#)', (code, operation, options) => {
    expect(() => measureAllocation(operation, options)).toThrow(expect.objectContaining({ code }));
  });
});
