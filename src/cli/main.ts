/** Chooses the command. A new one is a file of its own and an entry in `COMMANDS`. */
import { createRequire } from 'node:module';
import { excerpt } from '../market/text.ts';
import { badArguments, type Command, type Printout } from './command.ts';
import { journalCommand } from './journal.ts';
import { liveCommand } from './live.ts';
import { publishCommand } from './publish.ts';
import { replayCommand } from './replay.ts';

const COMMANDS: ReadonlyMap<string, Command> = new Map([
  ['replay', replayCommand],
  ['live', liveCommand],
  ['publish', publishCommand],
  ['journal', journalCommand],
]);

const HELP: string = `Usage: slabrt COMMAND [OPTIONS]

Commands:
${Array.from(COMMANDS, ([name, { purpose }]: [string, Command]): string => `  ${name.padEnd(15)}${purpose}`).join('\n')}

Options:
  -h, --help     Show this help, or after a command, its own
  -v, --version  Show the version`;

/** Runs a command line, and resolves to what goes to stdout. */
export async function main([name, ...args]: string[]): Promise<Printout> {
  if (name === undefined) throw badArguments('Name a command, as in `slabrt replay`.');
  if (name === 'help' && args.length > 0 && !isHelp(args[0])) return commandNamed(args[0]).help;
  if (name === 'help' || isHelp(name)) return HELP;
  if (isVersion(name)) return version();
  const command = commandNamed(name);
  // These two win over whatever else is on the line, right or wrong.
  const options = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  if (options.some(isHelp)) return command.help;
  return options.some(isVersion) ? version() : command.run(args);
}

/** The command line that gives the help for this one. */
export function helpFor([name]: string[]): string {
  return COMMANDS.has(name) ? `slabrt ${name} --help` : 'slabrt --help';
}

function commandNamed(name: string): Command {
  const command = COMMANDS.get(name);
  if (command) return command;
  // An address may hold a secret, so it is not repeated.
  if (name.includes('://')) throw badArguments('Name the command first, as in `slabrt live ws://HOST:PORT`.');
  throw badArguments(`Unknown ${name.startsWith('-') ? 'option' : 'command'} ${excerpt(name)}.`);
}

function isHelp(arg: string): boolean {
  return arg === '--help' || arg === '-h';
}

function isVersion(arg: string): boolean {
  return arg === '--version' || arg === '-v';
}

function version(): string {
  return createRequire(import.meta.url)('slabrt/package.json').version;
}
