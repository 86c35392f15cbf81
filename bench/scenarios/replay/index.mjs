// `slabrt replay` on a million recorded ticks, beside a script that only adds up the same file.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { faster } from '../../harness/targets.mjs';
import { binanceRecording, gzipped, missing, tardisTrades } from './files.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const COMMAND = [here('../../../dist/cli/index.js'), 'replay', '--json'];
const SCRIPT = [here('script.mjs')];
const TELL_CPU = `process.on('exit', () => console.error(JSON.stringify(process.cpuUsage())))`;

/** What a program prints for a file, and the nanoseconds of CPU that all its threads take. */
function runOn(program, path) {
  const args = ['--import', `data:text/javascript,${TELL_CPU}`, ...program, path];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  const { user, system } = JSON.parse(stderr);
  return { symbols: JSON.parse(stdout).symbols, cpu: (user + system) * 1000 };
}

function contender(program, write) {
  return ({ quick }) => {
    const folder = mkdtempSync(join(tmpdir(), 'slabrt-replay-'));
    const whole = write(join(folder, 'whole'), quick ? 20_000 : 1_000_000);
    const startUp = write(join(folder, 'start'), 1);
    const totals = Object.entries(runOn(program, whole).symbols).map(
      ([name, { trades, quotes, volume, vwap, bid, ask }]) => [name, trades, quotes, volume, vwap, bid, ask],
    );
    const ticks = totals.reduce((sum, [, trades, quotes]) => sum + trades + quotes, 0);
    return {
      checksum: () => totals,
      timeTurn: () => (runOn(program, whole).cpu - runOn(program, startUp).cpu) / ticks,
      close: () => rmSync(folder, { recursive: true }),
    };
  };
}

function row(name, description, write, targets) {
  return {
    name,
    description: `CPU of the whole process, less that for one tick: ${description}`,
    skip: missing,
    unit: 'tick',
    rounds: 1,
    contenders: { slabrt: contender(COMMAND, write), readline: contender(SCRIPT, write) },
    targets,
  };
}

export default [
  row('recording', 'the Binance pair with its depth messages, against JSON.parse', binanceRecording, [
    faster('readline', 4),
  ]),
  row('gzip', 'the same recording, gzipped', gzipped(binanceRecording), []),
  row('csv', "Tardis's trades, against split and Number", tardisTrades, [faster('readline', 4)]),
];
