// Turns the output of `npm run bench --json` into Markdown tables on stdout and, with --chart, an SVG file.
import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { fail } from './harness/options.mjs';
import { chart } from './report/chart.mjs';
import { markdown } from './report/markdown.mjs';

const USAGE = 'Usage: node bench/report.mjs RESULTS.json [FILTER...] [--chart=FILE.svg]';

function readResults(file) {
  const text = readFileSync(file, 'utf8');
  // Unless it is silenced, npm prints the script's name before the JSON.
  const results = JSON.parse(text.slice(Math.max(0, text.search(/^\{/m))));
  if (results?.version !== 1) throw new Error(`${file} is not the output of \`npm run bench --json\`.`);
  if (results.quick) throw new Error(`${file} comes from a --quick run, which has no figures.`);
  return results;
}

try {
  const { values, positionals } = parseArgs({
    options: { chart: { type: 'string' } },
    allowPositionals: true,
  });
  const [file, ...words] = positionals;
  if (file === undefined) throw new Error('Name the file of results.');
  const results = readResults(file);
  const rows = results.rows.filter(
    ({ name }) => words.length === 0 || words.some((word) => name.includes(word)),
  );
  if (rows.length === 0) throw new Error(`No row of ${file} matches "${words.join(' ')}".`);
  if (values.chart) writeFileSync(values.chart, chart({ ...results, rows }));
  console.log(markdown({ ...results, rows }));
} catch (error) {
  fail(`${error.message}\n${USAGE}`);
}
