// The server's command line.
import { parseArgs } from 'node:util';
import { LONGEST_SIDE } from '../shared.ts';

const flag = (fallback: string) => ({ type: 'string', default: fallback }) as const;
const FLAGS = {
  port: flag('8080'),
  data: flag('docs/examples/arena/data'),
  players: flag('100'),
  opponents: flag('24'),
  pickups: flag('60'),
  width: flag('3600'),
  height: flag('2400'),
};

const DEFAULTS = Object.entries(FLAGS).map(([name, option]) => `--${name}=${option.default}`);
const USAGE = `The options and their defaults: npm run arena -- ${DEFAULTS.join(' ')}`;

function readFlags() {
  try {
    return parseArgs({ options: FLAGS }).values;
  } catch (error) {
    throw new Error(`${(error as Error).message}\n${USAGE}`);
  }
}

export function readSettings() {
  const values = readFlags();
  function whole(name: keyof typeof FLAGS, least: number, most: number): number {
    const value = Number(values[name]);
    if (/^\d+$/.test(values[name]) && value >= least && value <= most) return value;
    throw new Error(`--${name} takes a whole number from ${least} to ${most}, not "${values[name]}".`);
  }
  return {
    port: whole('port', 0, 65_535),
    dataDir: values.data,
    maxPlayers: whole('players', 1, 1000),
    opponents: whole('opponents', 0, 10_000),
    pickups: whole('pickups', 0, 50_000),
    width: whole('width', 200, LONGEST_SIDE),
    height: whole('height', 200, LONGEST_SIDE),
  };
}
