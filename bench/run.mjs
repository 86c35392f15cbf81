// `npm run bench`: measures the chosen rows, prints them, and fails if a checksum disagrees or a contender crashes.
import { describeMachine } from './harness/machine.mjs';
import { fail, readOptions, USAGE } from './harness/options.mjs';
import { measureRow } from './harness/rounds.mjs';
import { selectRows } from './harness/scenarios.mjs';
import { machineLine, rowText, summaryText } from './report/text.mjs';

const options = readOptions();
if (options.help) {
  console.log(USAGE);
  process.exit(0);
}

const rows = await selectRows(options).catch((error) => fail(error.message));
const secondsSince = (start) => Math.round((performance.now() - start) / 100) / 10;
const started = performance.now();
const results = { version: 1, machine: describeMachine(), quick: options.quick, rows: [] };
if (!options.json) console.log(`${machineLine(results.machine)}\n`);

for (const row of rows) {
  if (options.json) console.error(`measuring ${row.name}`);
  const rowStarted = performance.now();
  const result = { ...(await measureRow(row, options)), seconds: secondsSince(rowStarted) };
  results.rows.push(result);
  if (!options.json) console.log(rowText(result, options.quick));
}

results.seconds = secondsSince(started);
console.log(options.json ? JSON.stringify(results, null, 2) : summaryText(results));
for (const row of results.rows) {
  for (const problem of row.problems) {
    console.error(`FAILED ${row.name}: ${problem}`);
    process.exitCode = 1;
  }
}
