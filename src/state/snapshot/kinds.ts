/** Reactors by the name of their kind: how one is taken apart to be saved, and what can make it again. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import { BoundReactor, type Reactor, ReactorDefinition } from '../../core/reactors/reactor.ts';
import { Kind, type ReactorTable } from '../../core/reactors/table.ts';
import type { Local } from '../../core/world/locals.ts';
import type { Unit } from '../../core/world/unit.ts';
import type { World } from '../../core/world/world.ts';

/** Makes a blank reactor to restore into, for a built one or one whose context is a view or a `Saveable`. */
export interface ReactorFactory {
  /** The name of the reactors that it makes. */
  readonly name: string;
  create(world: World): Reactor<World>;
}

/** A kind from `defineReactor`, whatever its context, or a factory. */
export type ReactorKind = Unit<'reactor'> | ReactorFactory;

/** One reactor, however the table stores it. */
export interface Parts {
  readonly name: string;
  /** Absent from one that the user built. */
  readonly unit: Unit | undefined;
  /** Its context, or the reactor itself if the user built it. */
  readonly state: unknown;
  readonly locals: readonly Local[];
}

/** The reactor in `slot`, if there is one. */
export function partsAt(table: ReactorTable, slot: number): Parts | undefined {
  const kind = table.kinds[slot] ?? Kind.Vacant;
  if (kind === Kind.Vacant) return undefined;
  if (kind === Kind.Built) return partsOf(table.contexts[slot] as Reactor);
  const { unit, locals } = table.sharedUnits[kind - Kind.FirstShared];
  return { name: unit.name, unit, state: table.contexts[slot], locals };
}

/** Takes apart a reactor that is an object of its own. */
export function partsOf(reactor: Reactor): Parts {
  if (!(reactor instanceof BoundReactor))
    return { name: reactor.name ?? 'unnamed', unit: undefined, state: reactor, locals: [] };
  return {
    name: reactor.name,
    unit: reactor.bound.unit,
    state: reactor.context,
    locals: reactor.bound.locals,
  };
}

/** Checks the option `reactors`. */
export function kindsByName(kinds: readonly ReactorKind[]): Map<string, ReactorKind> {
  const byName = new Map<string, ReactorKind>();
  for (const kind of kinds) {
    if (!(kind instanceof ReactorDefinition) && !isFactory(kind)) {
      throw new UsageError(
        'BAD_OPTION',
        `The option reactors takes kinds from defineReactor() and objects of the form { name, create }, not ${show(kind)}.`,
      );
    }
    if ((byName.get(kind.name) ?? kind) !== kind) throw duplicateKind(kind.name);
    byName.set(kind.name, kind);
  }
  return byName;
}

/** Whether `kind` has the form `{ name, create }`. */
export function isFactory(kind: ReactorKind | Unit | undefined): kind is ReactorFactory {
  return typeof kind?.name === 'string' && typeof (kind as ReactorFactory).create === 'function';
}

/** The error for two kinds with one name. */
export function duplicateKind(name: string): UsageError {
  return new UsageError(
    'DUPLICATE_NAME',
    `Two kinds of reactor are named ${show(name)}, and snapshots find them by name. Rename one.`,
  );
}
