import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Points the runner at the small scenarios of these tests. */
export const FIXTURES = '--scenarios=test/bench/scenarios';

/** Runs a script of bench/ to its end. */
export function run(script, args, env = {}) {
  return spawnSync(process.execPath, [`bench/${script}.mjs`, ...args], {
    cwd: root,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
}
