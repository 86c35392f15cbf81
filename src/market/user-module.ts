/** Loads a user's strategy or venue from a file, wherever that file lies, on any thread. Cold path. */
import { statSync } from 'node:fs';
import Module, { type ResolveHook } from 'node:module';
import { pathToFileURL } from 'node:url';
import { messageOf, show, UsageError } from '../core/errors.ts';
import type { Strategy } from './bot/bot.ts';
import { VENUES, venueNamed, venueOf } from './venues/built-in.ts';
import type { Venue } from './venues/venue.ts';

let isShared = false;

/** The default export of the module at a path. */
export async function loadStrategy(path: string): Promise<Strategy> {
  const refuse = refusal('BAD_STRATEGY', `The strategy ${show(path)}`);
  if (!isFile(path)) throw refuse('is not a file. Give the path of a JavaScript module.');
  const strategy = await importDefault(path, refuse);
  if (typeof strategy === 'function') return strategy as Strategy;
  const found = strategy === undefined ? 'has no default export' : `exports ${show(strategy)} as its default`;
  throw refuse(`${found}. Write \`export default (builder, bot) => { ... }\`.`);
}

/** What `--venue` stands for: a built-in venue's name, or the path of a module whose default export is one. */
export async function loadVenue(nameOrPath: string | undefined): Promise<Venue | undefined> {
  if (nameOrPath === undefined) return undefined;
  const builtIn = venueNamed(nameOrPath);
  if (builtIn) return builtIn;
  if (!isFile(nameOrPath)) {
    const names = VENUES.map(({ name }) => name).join(', ');
    throw new UsageError(
      'BAD_ARGUMENTS',
      `--venue takes ${names} or the path of a module, not ${show(nameOrPath)}.`,
    );
  }
  const refuse = refusal('BAD_VENUE', `The venue ${show(nameOrPath)}`);
  const venue = await importDefault(nameOrPath, refuse);
  if (typeof venue !== 'object') throw refuse('must export an object: `export default { name, decode }`.');
  return venueOf(venue);
}

type Refusal = (problem: string, options?: ErrorOptions) => UsageError;

function refusal(code: string, subject: string): Refusal {
  return (problem, options) => new UsageError(code, `${subject} ${problem}`, options);
}

async function importDefault(path: string, refuse: Refusal): Promise<unknown> {
  if (!isShared) shareThisPackage();
  isShared = true;
  const module = await import(pathToFileURL(path).href).catch((error: unknown): never => {
    // Node keeps the place of a syntax error to itself when an import fails.
    const hint = error instanceof SyntaxError ? '. Run it with `node` to see the line.' : '';
    throw refuse(`failed to load: ${messageOf(error)}${hint}`, { cause: error });
  });
  return module.default;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/**
 * Makes every import of `slabrt` mean the copy that is running. Resources are told apart by identity, so a
 * second copy's `Books` would not be the bot's; and beside a global install there is no copy to find at all.
 */
function shareThisPackage(): void {
  const { registerHooks } = Module as { registerHooks?: (hooks: { resolve: ResolveHook }) => void };
  if (registerHooks) {
    registerHooks({ resolve: resolveFrom(import.meta.url) });
  } else {
    // Node 20 runs hooks on a thread of their own, so it needs this one as source text.
    const source = `export const resolve = (${resolveFrom})(${JSON.stringify(import.meta.url)});`;
    Module.register(`data:text/javascript,${encodeURIComponent(source)}`);
  }
}

/** A hook that resolves `slabrt` as the given module would. It must use nothing from outside itself. */
function resolveFrom(parentURL: string): ResolveHook {
  return (...[specifier, context, next]: Parameters<ResolveHook>): ReturnType<ResolveHook> =>
    next(specifier, /^slabrt($|\/)/.test(specifier) ? { ...context, parentURL } : context);
}
