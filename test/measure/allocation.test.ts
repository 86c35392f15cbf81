import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { measureAllocation, measureAsyncAllocation } from 'slabrt/measure';
import { describe, expect, it, onTestFinished } from 'vitest';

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
    expect(result).toMatchObject({ bufferBytesPerCall: 0, collections: 0, calls: 10_000_000 });
  });

  it('sees the 16 bytes of a boxed number, across collections', () => {
    const result = measureAllocation((index) => index + 0.5, { calls: 10_000_000, warmupMs: 200 });
    expect(result.bytesPerCall).toBeCloseTo(16, 0);
    expect(result.collections).toBeGreaterThan(0);
  });

  // On a loaded machine V8's sizes can be off by tens of kilobytes, which is a third of what this allocates.
  it('sees one boxed number in 64 calls', { retry: 2 }, () => {
    const result = measureAllocation((index) => (index % 64 === 0 ? index + 0.5 : 0), { warmupMs: 200 });
    expect(result.bytesPerCall).toBeCloseTo(0.25, 1);
  });

  it('sees objects too large for the young generation', () => {
    const result = measureAllocation(() => new Array(100_000).fill(0), { calls: 200, warmupMs: 0 });
    expect(result.bytesPerCall).toBeGreaterThan(700_000);
    expect(result.bytesPerCall).toBeLessThan(900_000);
  });

  it.each([
    [65_536, 1],
    [1000, 1],
    [1_000_000, 1000],
  ])('sees a buffer of %i bytes in every %i calls, across collections', (size, period) => {
    const operation = (index) => (index % period === 0 ? Buffer.allocUnsafeSlow(size) : 0);
    const result = measureAllocation(operation, { calls: period * Math.round(1e8 / size), warmupMs: 0 });
    expect(result.bufferBytesPerCall / (size / period)).toBeCloseTo(1, 1);
    expect(result.collections).toBeGreaterThan(0);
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

describe('measureAsyncAllocation', () => {
  const MESSAGE_BYTES = 1000;
  const options = { calls: 20_000, warmupMs: 0 };

  /** Work that has a server on loopback send `count` messages. `read` opens the client, and reports byte counts. */
  async function socketWork(read) {
    const burst = Buffer.alloc(options.calls * MESSAGE_BYTES);
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    let missing = 0;
    let finish = () => {};
    const client = read({ host: '127.0.0.1', port: server.address().port }, (bytes) => {
      missing -= bytes;
      if (missing === 0) finish();
    });
    const [peer] = await once(server, 'connection');
    onTestFinished(() => {
      client.destroy();
      server.close();
    });
    return (count) =>
      new Promise((resolve) => {
        finish = resolve;
        missing = count * MESSAGE_BYTES;
        peer.write(burst.subarray(0, missing));
      });
  }

  it('tells a socket that makes a buffer for each read from one that reuses its own', async () => {
    const fresh = await socketWork((to, got) => connect(to).on('data', (chunk) => got(chunk.length)));
    const { bufferBytesPerCall } = await measureAsyncAllocation(fresh, options);
    expect(bufferBytesPerCall / MESSAGE_BYTES).toBeCloseTo(1, 1);
    const buffer = Buffer.alloc(65_536);
    const reusing = await socketWork((to, callback) => connect({ ...to, onread: { buffer, callback } }));
    expect((await measureAsyncAllocation(reusing, options)).bufferBytesPerCall).toBeLessThan(5);
  });

  it('sees the heap across turns of the event loop', async () => {
    const kept = [];
    const work = async (count) => {
      await new Promise(setImmediate);
      for (let call = 0; call < count; call++) kept[0] = new Array(1000).fill(0);
    };
    expect((await measureAsyncAllocation(work, options)).bytesPerCall / 8000).toBeCloseTo(1, 1);
  });

  it('passes on a rejection, and refuses work that gives no promise', async () => {
    await expect(measureAsyncAllocation(() => Promise.reject(new Error('lost')))).rejects.toThrow('lost');
    await expect(measureAsyncAllocation(() => {})).rejects.toThrow('must return a promise');
  });
});
