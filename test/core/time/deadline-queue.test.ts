import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeadlineQueue } from '../../../src/core/time/deadline-queue.ts';

const SLOTS = 60;
const step = fc.record({ slot: fc.integer({ min: 1, max: SLOTS }), delay: fc.nat(30), pop: fc.boolean() });

test('agrees with a stable sort, through many chains and rewrites of the log', () => {
  fc.assert(
    fc.property(
      fc.array(step, { minLength: 600, maxLength: 900 }),
      fc.integer({ min: 1, max: 31 }),
      (steps, lengths) => {
        const queue = new DeadlineQueue();
        queue.reserve(SLOTS + 1);
        const placed = new Map();
        const inOrder = () => [...placed].sort(([, a], [, b]) => a - b);
        for (const [now, { slot, delay, pop }] of steps.entries()) {
          const target = pop && delay % 3 === 0 && placed.size > 0 ? inOrder()[0][0] : slot;
          if (placed.delete(target)) queue.remove(target);
          if (!pop) {
            placed.set(target, (now >> 2) + (delay % lengths) * 5);
            queue.insert(target, Float64Array.of(placed.get(target)), 0);
          }
          const [first, deadline] = inOrder()[0] ?? [queue.first, Infinity];
          if (queue.first !== first || queue.heap.keys[0] !== deadline)
            throw new Error(`Wrong first timer at ${now}`);
        }
        expect(queue.list()).toEqual(inOrder().map(([slot]) => slot));
      },
    ),
    { numRuns: 40 },
  );
});
