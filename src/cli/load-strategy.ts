/** Loads a user's strategy from a file, wherever that file lies. */
import { statSync } from 'node:fs';
import Module, { type ResolveHook } from 'node:module';
import { pathToFileURL } from 'node:url';
import { messageOf, show, UsageError } from '../core/errors.ts';
import type { Strategy } from '../market/index.ts';

/** The default export of the module at a path. */
export async function loadStrategy(path: string): Promise<Strategy> {
  const refuse = (problem: string, options?: ErrorOptions): UsageError =>
    new UsageError('BAD_STRATEGY', `The strategy ${show(path)} ${problem}`, options);

  if (!isFile(path)) throw refuse('is not a file. Give the path of a JavaScript module.');
  shareThisPackage();
  const { default: strategy } = await import(pathToFileURL(path).href).catch((error: unknown): never => {
    // Node keeps the place of a syntax error to itself when an import fails.
    const hint = error instanceof SyntaxError ? '. Run it with `node` to see the line.' : '';
    throw refuse(`failed to load: ${messageOf(error)}${hint}`, { cause: error });
  });
  if (typeof strategy === 'function') return strategy;
  const found = strategy === undefined ? 'has no default export' : `exports ${show(strategy)} as its default`;
  throw refuse(`${found}. Write \`export default (builder, bot) => { ... }\`.`);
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
