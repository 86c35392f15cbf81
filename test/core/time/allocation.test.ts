import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';

/** Node boxes what `performance.now()` returns, and a poll of the real clock calls it once. */
const HOST_READING_BYTES = 16;

test.each([
  ['manual', true],
  ['manual', false],
  ['event', true],
  ['event', false],
  ['real', true],
  ['real', false],
])('scheduling, cancelling and firing allocate nothing: %s clock, codegen %s', async (mode, codegen) => {
  const bytes = await runModule(`
    import { measureAllocation } from 'slabrt/measure';
    import { timePath } from './bench/scenarios/timers/allocation.mjs';
    const { pass } = timePath('${mode}', { codegen: ${codegen} });
    console.log(measureAllocation(pass, { calls: 200_000 }).bytesPerCall);`);
  expect(Number.parseFloat(bytes)).toBeLessThan((mode === 'real' ? HOST_READING_BYTES : 0) + 0.1);
});
