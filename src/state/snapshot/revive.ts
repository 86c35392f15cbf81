/** Makes the reactors of a snapshot again. One that is still alive keeps its objects. Cold path. */
import { InputError, show } from '../../core/errors.ts';
import { BoundReactor, type Reactor, ReactorDefinition, type Token } from '../../core/reactors/reactor.ts';
import { type Occupant, restoreWiring } from '../../core/reactors/saved-wiring.ts';
import { Kind } from '../../core/reactors/table.ts';
import { BoundUnit } from '../../core/world/bound-unit.ts';
import type { Unit } from '../../core/world/unit.ts';
import { isTransientReactor, type SavedReactor, type SavedReactors, saverOf } from './capture.ts';
import { isView } from './fields.ts';
import { duplicateKind, isFactory, type Parts, partsAt, partsOf, type ReactorKind } from './kinds.ts';
import { asking, migrationOf } from './migrations.ts';
import type { Restoration } from './restoration.ts';
import { Fields, Own } from './values/format.ts';

/** Gives a slot's content. It is called at the commit, when plain contexts are merged. */
type Filling = () => Occupant;

/** Adds the steps for reactors and their wiring to a restoration. */
export class Revival {
  private readonly restoration: Restoration;
  private readonly kinds: Map<string, ReactorKind | Unit | undefined>;
  private readonly saved: SavedReactors;

  /** `kinds` are those that were listed or met while saving. Any other is looked for in the world. */
  constructor(restoration: Restoration, saved: SavedReactors, kinds: Map<string, ReactorKind | Unit>) {
    this.restoration = restoration;
    this.saved = saved;
    this.kinds = kinds;
  }

  prepare(): void {
    const { inventory, steps } = this.restoration;
    const { reactors, wiring, sourceKeys } = this.saved;
    const fillings = new Map<number, Filling>();
    const dropped: Token[] = [];
    for (const reactor of reactors) {
      const [slot] = reactor;
      if (this.isDropped(reactor)) dropped.push(wiring.tokens.entries[slot] as Token);
      else fillings.set(slot, this.revive(reactor));
    }
    for (let slot = 1; slot < wiring.tokens.entries.length; slot++) {
      const survivor = fillings.has(slot) ? undefined : this.survivorAt(slot);
      if (survivor !== undefined && isTransientReactor(survivor, inventory))
        fillings.set(slot, this.keep(slot));
    }
    steps.push((): void => {
      restoreWiring(
        inventory.notify,
        wiring,
        Array.from(fillings.values(), (fill: Filling): Occupant => fill()),
      );
      inventory.sourceKeys.restore(sourceKeys);
      for (const token of dropped) inventory.notify.removeReactor(token);
    });
  }

  /** Whether its kind is gone, and a migration lets it go too. */
  private isDropped([, savedName, context]: SavedReactor): boolean {
    const { name, migrate } = migrationOf(this.restoration.migrations, savedName);
    if (migrate === undefined || this.findKind(name) !== undefined) return false;
    this.restoration.drop(`the reactor ${show(savedName)}`, context, migrate, 'its kind is not known');
    return true;
  }

  private revive([slot, savedName, context, locals = {}]: SavedReactor): Filling {
    const { restoration } = this;
    const { world, notify } = restoration.inventory;
    const { name, migrate } = migrationOf(restoration.migrations, savedName);
    const subject = `the reactor ${show(savedName)}`;
    const found = this.survivorAt(slot);
    const survivor = found?.name === name ? found : undefined;
    const kind = this.findKind(name);

    if (context instanceof Own || context instanceof Fields) {
      const canStay =
        survivor !== undefined &&
        (context instanceof Own ? saverOf(survivor.state) !== undefined : isView(survivor.state));
      if (!isFactory(kind)) throw unknownKind(name, '{ name, create }');
      const reactor = canStay ? undefined : asking(subject, (): Reactor => kind.create(world));
      const parts = reactor === undefined ? (survivor as Parts) : partsOf(reactor);
      restoration.inPlace(subject, context, parts.state, migrate);
      restoration.locals(locals, parts.locals);
      return reactor === undefined ? this.keep(slot) : this.seat(slot, reactor);
    }

    const unit = isFactory(kind) ? partsOf(asking(subject, (): Reactor => kind.create(world))).unit : kind;
    if (!(unit instanceof ReactorDefinition)) throw unknownKind(name, 'its definition');
    const state = migrate === undefined ? context : asking(subject, (): unknown => migrate(context));
    const merged = (): unknown => restoration.merger.merge(state, survivor?.state);
    const stored = notify.engine.kindOf(unit, world.registry);
    if (stored !== Kind.Built) {
      restoration.locals(locals, []);
      return (): Occupant => ({ slot, kind: stored, context: merged() });
    }
    const previous = notify.engine.table.contexts[slot];
    const bound =
      survivor?.unit === unit && previous instanceof BoundReactor
        ? previous.bound
        : new BoundUnit(unit, world.registry);
    restoration.locals(locals, bound.locals);
    return (): Occupant => ({ slot, kind: stored, context: new BoundReactor(bound, merged()) });
  }

  /** The reactor that has the saved token now, if any. */
  private survivorAt(slot: number): Parts | undefined {
    const { tokens, engine } = this.restoration.inventory.notify;
    return tokens.entries[slot] === this.saved.wiring.tokens.entries[slot]
      ? partsAt(engine.table, slot)
      : undefined;
  }

  private keep(slot: number): Filling {
    const { kinds, contexts } = this.restoration.inventory.notify.engine.table;
    return (): Occupant => ({ slot, kind: kinds[slot], context: contexts[slot] });
  }

  private seat(slot: number, reactor: Reactor): Filling {
    const { engine } = this.restoration.inventory.notify;
    const kind =
      reactor instanceof BoundReactor
        ? engine.kindOf(reactor.bound.unit, reactor.bound.registry)
        : Kind.Built;
    return (): Occupant => ({
      slot,
      kind,
      context: kind === Kind.Built ? reactor : (reactor as BoundReactor).context,
    });
  }

  private findKind(name: string): ReactorKind | Unit | undefined {
    if (this.kinds.has(name)) return this.kinds.get(name);
    const { table } = this.restoration.inventory.notify.engine;
    const units = new Set<Unit | undefined>(table.sharedUnits.map(({ unit }: BoundUnit): Unit => unit));
    for (let slot = 1; slot < table.contexts.length; slot++) units.add(partsAt(table, slot)?.unit);
    const [unit, other] = [...units].filter(
      (candidate: Unit | undefined): boolean => candidate?.name === name,
    );
    if (other !== undefined) throw duplicateKind(name);
    this.kinds.set(name, unit);
    return unit;
  }
}

function unknownKind(name: string, needed: string): InputError {
  return new InputError(
    'UNKNOWN_REACTOR',
    `The snapshot holds a reactor of the kind ${show(name)}, which this world does not know. List ${needed} in the option reactors.`,
  );
}
