// Recorded tapes, scratch files and the built command, for the tests of market/ and cli/.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
const folder = join(root, '../shared/market');

function recording(name: string, ...files: string[]) {
  return {
    name,
    files: files.map((file) => join(folder, file)),
    expected: () => JSON.parse(readFileSync(join(folder, `${name}.expected.json`), 'utf8')),
  };
}

export const recordings = [
  recording('binance', 'binance-spot-ws-btcusdt_20240808.txt.gz', 'binance-spot-ws-ethusdt_20240808.txt.gz'),
  recording('tardis', 'tardis-trades-btcusdt_20200222.csv', 'tardis-quotes-btcusdt_20200222.csv'),
];

export const venueRecordings = ['coinbase_20210417', 'okx_20220513'].map((stem) => {
  const [name] = stem.split('_');
  return {
    name,
    files: [join(folder, `../venues/${stem}.txt.gz`)],
    expected: () => JSON.parse(readFileSync(join(folder, `../venues/${name}.expected.json`), 'utf8')),
  };
});

/** The ten best levels a side that the Binance recordings end with. */
export const expectedDepth = recording('binance-depth').expected;

/** A suite that needs the recordings. Without them it is skipped, except in CI, where it fails. */
export const describeRecorded = describe.skipIf(!existsSync(folder) && !process.env.CI);

/** Counts and last quotes must match exactly, sums to a relative 1e-9. */
export function expectTotals(summary, expected) {
  expect(summary.events).toBe(expected.events);
  expect(Object.keys(summary.symbols).sort()).toEqual(Object.keys(expected.symbols).sort());
  for (const name of Object.keys(expected.symbols)) {
    const { volume, vwap, ...exact } = expected.symbols[name];
    expect(summary.symbols[name]).toMatchObject(exact);
    if (vwap === null) {
      expect(summary.symbols[name]).toMatchObject({ volume, vwap });
      continue;
    }
    expect(Math.abs(summary.symbols[name].volume / volume - 1)).toBeLessThan(1e-9);
    expect(Math.abs(summary.symbols[name].vwap / vwap - 1)).toBeLessThan(1e-9);
  }
}

/** Gives a function that writes a file into a folder outside the repository, and returns its path. */
export function scratchFiles() {
  const scratch = mkdtempSync(join(tmpdir(), 'slabrt-'));
  afterAll(() => rmSync(scratch, { recursive: true }));
  let count = 0;
  return (content: string | Uint8Array, name = `file-${count++}`) => {
    writeFileSync(join(scratch, name), content);
    return join(scratch, name);
  };
}

/** Runs the built command. */
export function slabrt(args: string[], nodeFlags: string[] = []) {
  const command = [...nodeFlags, join(root, 'dist/cli/index.js'), ...args];
  return spawnSync(process.execPath, command, { cwd: root, encoding: 'utf8', timeout: 50_000 });
}

export const TRADES_HEADER = 'exchange,symbol,timestamp,local_timestamp,id,side,price,amount';
export const QUOTES_HEADER =
  'exchange,symbol,timestamp,local_timestamp,ask_amount,ask_price,bid_price,bid_amount';

/** A Binance trade message, with any fields replaced. */
export function tradeMessage(fields = {}) {
  return JSON.stringify({
    e: 'trade',
    E: 1_700_000_000_000,
    s: 'AB',
    p: '10.5',
    q: '2',
    m: false,
    ...fields,
  });
}

/** A Binance spot bookTicker message, with any fields replaced. */
export function quoteMessage(fields = {}) {
  return JSON.stringify({ u: 1, s: 'AB', b: '10.25', B: '3', a: '10.75', A: '4', ...fields });
}

/** A Binance depth update of the ids from `U` to `u`, with any fields replaced. */
export function depthMessage(U, u, fields = {}) {
  return JSON.stringify({ e: 'depthUpdate', E: 1_700_000_000_000, s: 'AB', U, u, b: [], a: [], ...fields });
}

/** A Binance depth snapshot, which names no symbol. */
export function snapshotMessage(lastUpdateId, bids = [['10', '1']], asks = [['11', '2']]) {
  return JSON.stringify({ lastUpdateId, bids, asks });
}
