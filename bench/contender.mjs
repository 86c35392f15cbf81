// Measures one contender of one row in this process. The runner forks it; for tuning, start it under V8 flags:
//   node --trace-deopt bench/contender.mjs scheduler/chain-64 slabrt
import { once } from 'node:events';
import { fail, readOptions } from './harness/options.mjs';
import { sample } from './harness/sample.mjs';
import { findRow } from './harness/scenarios.mjs';

const options = readOptions();
const [rowName, contender] = options.words;
if (contender === undefined)
  fail('Usage: node [V8 flags] bench/contender.mjs ROW CONTENDER [--time=MS] [--warmup=MS] [--quick]');

const row = await findRow(options.scenarios, rowName).catch((error) => fail(error.message));
if (!Object.hasOwn(row.contenders, contender)) {
  fail(`${rowName} has no contender "${contender}". It has: ${Object.keys(row.contenders).join(', ')}.`);
}

function nextTurn() {
  process.send('waiting');
  return once(process, 'message');
}

const result = row.skip
  ? { skipped: row.skip }
  : await sample(row, contender, options, process.send && nextTurn);
// Exit outright: a worker or timer that a contender left behind must not run beside the next one.
if (process.send) process.send(result, () => process.exit(0));
else process.stdout.write(`${JSON.stringify(result)}\n`, () => process.exit(0));
