/** The refusals of `ReactorNotify`. Cold path. */
import { show, UsageError } from '../errors.ts';
import { isDeferred, label, STAY_SYNCHRONOUS, type Unit } from '../world/unit.ts';
import { type Reactor, ReactorDefinition, type Token } from './reactor.ts';

/** Refuses what `spawnReactor` cannot make a reactor of. */
export function checkSpawn(createContext: unknown, definition: unknown): void {
  if (!(definition instanceof ReactorDefinition)) {
    throw new UsageError(
      'BAD_UNIT',
      `Expected a context factory and then a kind from defineReactor(), but the second is ${show(definition)}.`,
    );
  }
  if (typeof createContext !== 'function') {
    throw new UsageError(
      'BAD_UNIT',
      `The ${label(definition)} needs a function that makes its context from a token, not ${show(createContext)}.`,
    );
  }
}

/** Refuses an object without a synchronous `run`. */
export function checkBuilt(reactor: Reactor): void {
  if (typeof reactor?.run !== 'function') {
    throw new UsageError(
      'BAD_UNIT',
      `A built reactor comes from kind.intoReactor(context, registry), or is an object with a run(world) method, not ${show(reactor)}.`,
    );
  }
  if (isDeferred(reactor.run)) {
    throw new UsageError(
      'ASYNC_UNIT',
      `The reactor ${show(reactor.name ?? 'unnamed')} is async. ${STAY_SYNCHRONOUS}`,
    );
  }
}

/** The error for a token that cannot take the reactor `name`. */
export function unfillable(token: Token, isLive: boolean, name: string): UsageError {
  const [code, problem] = isLive
    ? ['TOKEN_FILLED', 'already has a reactor']
    : ['BAD_TOKEN', 'was removed, or did not come from createReactor()'];
  return new UsageError(
    code,
    `Cannot insert the reactor ${show(name)}: the token ${show(token)} ${problem}. Get a new one from createReactor().`,
  );
}

/** The error for a context factory that returned a promise. */
export function asyncContext(unit: Unit): UsageError {
  return new UsageError('ASYNC_UNIT', `The context of the ${label(unit)} is a promise. ${STAY_SYNCHRONOUS}`);
}
