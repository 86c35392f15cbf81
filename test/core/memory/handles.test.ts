import { expect, test } from 'vitest';
import { HandleTable } from '../../../src/core/memory/handles.ts';
import { expectError } from '../../support/worlds.ts';

test('no handle comes back within 2^20 cycles, and memory stays flat', () => {
  const table = new HandleTable('thing', 0);
  const lastSeen = new Map();
  let shortestGap = Number.POSITIVE_INFINITY;
  let highest = 0;
  for (let cycle = 0; cycle < 1_200_000; cycle++) {
    const handle = table.allocate();
    if (lastSeen.has(handle)) shortestGap = Math.min(shortestGap, cycle - lastSeen.get(handle));
    lastSeen.set(handle, cycle);
    highest = Math.max(highest, handle);
    table.release(handle);
    if (table.isLive(handle)) throw new Error(`${handle} outlived its release`);
  }
  expect(shortestGap).toBeGreaterThanOrEqual(2 ** 20);
  expect(shortestGap).toBeLessThan(1_200_000);
  expect(highest).toBeLessThan(2 ** 30);
  expect(table.entries.length).toBeLessThan(3000);
});

test('zero and other integers are no handles, and anything else is a mistake', () => {
  const table = new HandleTable('thing', 4);
  const handle = table.allocate();
  for (const other of [0, -1, handle + 1, handle + 2 ** 21, handle + 2 ** 32])
    expect(table.isLive(other)).toBe(false);
  for (const wrong of [undefined, '1', 1.5]) expectError(() => table.isLive(wrong), 'BAD_HANDLE', 'thing');
});

test('the limit is refused, and churn still works at it', () => {
  const table = new HandleTable('thing', 0);
  let last = 0;
  for (let count = 0; count < 2_000_000; count++) last = table.allocate();
  expectError(() => table.allocate(), 'TOO_MANY_HANDLES', 'thing', '2000000');
  for (let cycle = 0; cycle < 10_000; cycle++) {
    table.release(last);
    last = table.allocate();
  }
  expect([table.isLive(last), table.size]).toEqual([true, 2_000_000]);
});
