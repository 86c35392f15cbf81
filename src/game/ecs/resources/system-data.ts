/** Resolves the params of units against a `ResourceMap`, so that both are asked in one way. Cold path. */
import { UsageError } from '../../../core/errors.ts';
import type { ResourceId } from '../../../core/world/keys.ts';
import { type Access, Param } from '../../../core/world/params.ts';
import { type DispatchSettings, Registry } from '../../../core/world/registry.ts';
import { type Borrow, Claim } from './borrow.ts';

const NO_DISPATCH: DispatchSettings = { mode: 'portable', onError: undefined };

/** The resources that `params` claim. Refuses what is not a list of params. */
export function accessesOf(params: readonly Param[]): Access[] {
  if (!Array.isArray(params) || !params.every((param: unknown): boolean => param instanceof Param)) {
    throw new UsageError(
      'BAD_PARAM',
      'System data is a list of params, such as [read(Clock), write(Score)].',
    );
  }
  return params.flatMap((param: Param): readonly Access[] => param.behaviour.accesses);
}

/** Takes every borrow that `params` need, or none. `borrow` gives `undefined` for what may be missing and is. */
export function borrowParams<Arguments>(
  params: readonly Param[],
  borrow: (access: Access) => Borrow<unknown> | undefined,
): Borrow<Arguments> {
  const borrows: Borrow<unknown>[] = [];
  const releaseAll = (): void => {
    for (const each of borrows) each.release();
  };
  try {
    const registry = new Registry(borrows, NO_DISPATCH, 0);
    for (const access of accessesOf(params)) {
      const held = borrow(access);
      if (held === undefined) continue;
      const id = borrows.push(held) as ResourceId;
      registry.add({ key: access.key, id, value: held.value, builtIn: false, stamp: undefined });
    }
    const args = params.map((param: Param): unknown => {
      const { value, prepare } = param.behaviour.resolve(registry);
      prepare?.();
      return value;
    });
    return new Claim({ label: 'the system data', value: args }, false, releaseAll);
  } catch (error) {
    releaseAll();
    throw error;
  }
}
