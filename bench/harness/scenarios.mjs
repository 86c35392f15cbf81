// Finds the scenarios: each `NAME.mjs` or `NAME/index.mjs` in the folder exports a list of rows.
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const ROW_DEFAULTS = {
  unit: 'pass',
  unitsPerPass: 1,
  checkPasses: 1000,
  rounds: 3,
  targets: [],
};

/** Every row that the filter words match, holding only the chosen contenders. */
export async function selectRows({ scenarios, words, contenders }) {
  const all = [];
  for (const [name, file] of scenarioFiles(scenarios)) all.push(...(await loadRows(name, file)));

  const matching = all.filter((row) => words.length === 0 || words.some((word) => row.name.includes(word)));
  if (matching.length === 0) throw new Error(`No row matches "${words.join(' ')}". ${listed(all)}`);

  const known = new Set(matching.flatMap((row) => Object.keys(row.contenders)));
  const unknown = contenders?.find((name) => !known.has(name));
  if (unknown !== undefined) {
    throw new Error(`These rows have no contender "${unknown}". They have: ${[...known].join(', ')}.`);
  }
  const isChosen = (name) => contenders?.includes(name) ?? true;
  return matching
    .map((row) => ({ ...row, chosen: Object.keys(row.contenders).filter(isChosen) }))
    .filter((row) => row.chosen.length > 0);
}

/** The row with this full name. Only its own scenario is loaded. */
export async function findRow(folder, rowName) {
  const [scenario] = rowName.split('/');
  const files = scenarioFiles(folder);
  if (!files.has(scenario)) {
    throw new Error(`There is no scenario "${scenario}". There are: ${[...files.keys()].join(', ')}.`);
  }
  const rows = await loadRows(scenario, files.get(scenario));
  const row = rows.find(({ name }) => name === rowName);
  if (row === undefined) throw new Error(`There is no row "${rowName}". ${listed(rows)}`);
  return row;
}

function scenarioFiles(folder) {
  const entries = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() || entry.name.endsWith('.mjs'))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
  return new Map(
    entries.map((entry) => [
      entry.name.replace(/\.mjs$/, ''),
      resolve(folder, entry.name, entry.isDirectory() ? 'index.mjs' : ''),
    ]),
  );
}

async function loadRows(scenario, file) {
  const { default: rows } = await import(pathToFileURL(file));
  return rows.map((row) => ({
    ...ROW_DEFAULTS,
    subject: Object.keys(row.contenders)[0],
    singleRound: untargeted(row),
    ...row,
    name: `${scenario}/${row.name}`,
  }));
}

/** In a row that has targets, the contenders that none of them needs. */
function untargeted({ contenders, subject = Object.keys(contenders)[0], targets = [] }) {
  const needed = [subject, ...targets.flatMap(({ of, peer }) => [of, peer])];
  return targets.length > 0
    ? Object.keys(contenders).filter((name) => !needed.includes(name))
    : ['slabrt-portable'];
}

function listed(rows) {
  return `The rows are:\n${rows.map((row) => `  ${row.name}`).join('\n')}`;
}
