import { join } from 'node:path';
import fc from 'fast-check';
import { Snapshot, stateDigest, writeSnapshot } from 'slabrt/journal';
import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';
import { createMachine, reactors, runOps } from './machine.mjs';
import { PRELUDE, scratchFolder } from './support.ts';

const outcome = ({ trace, world }) => `${trace.hash} ${stateDigest(world)}`;
const setup = fc.record({ codegen: fc.boolean(), capacity: fc.constantFrom(0, 3, 500) });

test('a restored world goes on just as the original did, whatever it had done since', () => {
  fc.assert(
    fc.property(fc.nat(999), fc.nat(400), setup, setup, (seed, cut, first, second) => {
      const original = runOps(createMachine(first), seed, 0, cut);
      const snapshot = new Snapshot().save(original.world);
      const atCut = outcome(original);
      const expected = outcome(runOps(original, seed, cut, cut + 200));
      expect(expected).not.toBe(atCut);

      const loaded = Snapshot.fromBytes(snapshot.toBytes(), { reactors });
      const astray = runOps(createMachine(second), seed + 1, 0, 300);
      for (const [machine, source] of [
        [original, snapshot],
        [createMachine(second), loaded],
        [astray, loaded],
      ]) {
        source.restore(machine.world);
        expect(outcome(machine)).toBe(atCut);
        expect(outcome(runOps(machine, seed, cut, cut + 200))).toBe(expected);
      }
    }),
    { numRuns: 40 },
  );
});

test.each([true, false])('a fresh process goes on from a file (codegen: %s)', async (codegen) => {
  const path = join(scratchFolder(), 'world.snapshot');
  const original = runOps(createMachine({ codegen: !codegen }), 7, 0, 900);
  writeSnapshot(path, new Snapshot().save(original.world));
  const printed = await runModule(`${PRELUDE}
    const machine = createMachine({ codegen: ${codegen} });
    readSnapshot(${JSON.stringify(path)}, { reactors }).restore(machine.world);
    runOps(machine, 7, 900, 1800);
    console.log(machine.trace.hash + ' ' + stateDigest(machine.world));`);
  expect(printed).toBe(outcome(runOps(original, 7, 900, 1800)));
});
