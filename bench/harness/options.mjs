// The command line of the runner and of a single contender.
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

export const USAGE = `Usage: npm run bench [FILTER...] [options]

  FILTER            only rows whose name contains one of these, such as "scheduler/chain" or "tape"
  --json            print the results as JSON
  --quick           check the checksums and time nothing
  --contenders=A,B  only these contenders
  --rounds=N        processes per contender (default: up to 3)
  --time=MS         timed milliseconds per process (default 150)
  --warmup=MS       the least warm-up per process (default 200)
  --scenarios=DIR   read the scenarios from another folder`;

const FLAGS = {
  help: { type: 'boolean' },
  json: { type: 'boolean' },
  quick: { type: 'boolean' },
  contenders: { type: 'string' },
  rounds: { type: 'string' },
  time: { type: 'string' },
  warmup: { type: 'string' },
  scenarios: { type: 'string' },
};

/** Prints `message` and ends the process with the exit code of a wrong command line. */
export function fail(message) {
  console.error(message);
  process.exit(2);
}

/** Reads the options of this process. */
export function readOptions() {
  const { values, positionals } = parse();
  // Without `--`, npm takes the flags for itself and hands them on as environment variables.
  const fromNpm = (name) =>
    process.env.npm_lifecycle_event === 'bench' ? process.env[`npm_config_${name}`] : undefined;
  const isSet = (name) => values[name] ?? fromNpm(name) === 'true';
  const text = (name) => {
    const value = values[name] ?? fromNpm(name);
    return value === 'true' ? fail(`--${name} needs a value, written as --${name}=VALUE.`) : value;
  };
  const count = (name) => {
    const value = text(name);
    if (value === undefined) return undefined;
    return /^[1-9]\d*$/.test(value) ? Number(value) : fail(`--${name} must be a whole number above 0.`);
  };

  return {
    words: positionals,
    help: values.help,
    json: isSet('json'),
    quick: isSet('quick'),
    contenders: text('contenders')?.split(','),
    rounds: count('rounds'),
    timeMs: count('time'),
    warmupMs: count('warmup'),
    scenarios: text('scenarios') ?? fileURLToPath(new URL('../scenarios', import.meta.url)),
  };
}

function parse() {
  try {
    return parseArgs({ options: FLAGS, allowPositionals: true });
  } catch (error) {
    return fail(`${error.message}\n\n${USAGE}`);
  }
}
