/** Reactors: the units that run when a data source to which they subscribe was marked. */
import type { Handle } from '../memory/handles.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { BoundUnit, wrongWorld } from '../world/bound-unit.ts';
import type { ArgumentsOf, Param } from '../world/params.ts';
import type { Registry } from '../world/registry.ts';
import { label, type Synchronous, Unit } from '../world/unit.ts';

/** The handle of a reactor. */
export type Token = Handle<'Token'>;

/** The handle of something that changes, and to which reactors subscribe. */
export type DataSource = Handle<'DataSource'>;

/** A built reactor: what `intoReactor` returns, or any object of this shape. */
export interface Reactor<W extends BaseWorld = BaseWorld> {
  /** Names it in errors. */
  readonly name?: string;
  run(world: W): Synchronous;
}

/** A kind of reactor. Each reactor of the kind has a `Context` of its own. */
export class ReactorDefinition<Context> extends Unit<'reactor'> {
  /** Builds one reactor, for `insertReactor` or `registerBuilt`. Cold path. */
  readonly intoReactor: (context: Context, registry: Registry) => Reactor = (
    context: Context,
    registry: Registry,
  ): Reactor => new BoundReactor(new BoundUnit(this, registry), context);
}

/** Defines a kind of reactor. Its function takes the reactor's own context first, then the params. */
export function defineReactor<const Params extends readonly Param[], Context>(
  name: string,
  params: Params,
  fn: (context: Context, ...args: ArgumentsOf<Params>) => Synchronous,
): ReactorDefinition<Context> {
  return new ReactorDefinition('reactor', name, params, fn);
}

/** A reactor that carries its own resolved params. */
export class BoundReactor implements Reactor {
  readonly name: string;
  readonly bound: BoundUnit;
  readonly context: unknown;

  constructor(bound: BoundUnit, context: unknown) {
    this.name = bound.unit.name;
    this.bound = bound;
    this.context = context;
  }

  run(world: BaseWorld): void {
    if (world !== this.bound.registry.world) throw wrongWorld(label(this.bound.unit));
    this.bound.call(this.context);
  }
}
