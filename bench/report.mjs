// Turns the output of `npm run bench --json` into Markdown tables, on stdout or in a page, and with --chart, an SVG file.
import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { fail } from './harness/options.mjs';
import { chart } from './report/chart.mjs';
import { headlineTable } from './report/headline.mjs';
import { markdown } from './report/markdown.mjs';
import { fillPage } from './report/page.mjs';
import { selected } from './report/tables.mjs';

const USAGE = `Usage: node bench/report.mjs RESULTS.json [FILTER...] [--chart=FILE.svg]
       node bench/report.mjs RESULTS.json... --page=FILE.md [--repeats=A.json,B.json] [FILTER... --chart=FILE.svg]
       node bench/report.mjs RESULTS.json... --range ROW[@PEER[@FIGURE]]...`;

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
    options: {
      chart: { type: 'string' },
      page: { type: 'string' },
      repeats: { type: 'string' },
      range: { type: 'boolean' },
    },
    allowPositionals: true,
  });
  const isFile = (word, index) => index === 0 || word.endsWith('.json');
  const runs = positionals.filter(isFile).map(readResults);
  if (runs.length === 0) throw new Error('Name the file of results.');
  if (runs.length > 1 && !values.page && !values.range)
    throw new Error('Only --page and --range take several files of results.');
  const repeats = values.repeats?.split(',').map(readResults) ?? [];
  const words = positionals.filter((word, index) => !isFile(word, index));
  if (values.range && words.length === 0) throw new Error('Name the rows whose range to print.');
  const results = () => ({ ...runs[0], rows: selected(runs[0].rows, words) });
  if (values.chart) writeFileSync(values.chart, chart(results()));
  if (values.page) writeFileSync(values.page, fillPage(readFileSync(values.page, 'utf8'), runs, repeats));
  else console.log(values.range ? headlineTable(words, [...runs, ...repeats]) : markdown(results()));
} catch (error) {
  fail(`${error.message}\n${USAGE}`);
}
