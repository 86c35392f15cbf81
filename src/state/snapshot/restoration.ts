/**
 * The two phases of a restore. Cold path.
 *
 * Invariant: everything that can refuse runs while the steps are gathered, and nothing changes until `commit`.
 */
import { InputError, show, UsageError } from '../../core/errors.ts';
import type { Local } from '../../core/world/locals.ts';
import { inRestoreOrder, isKeeper, type Keeper, REHOME } from '../../core/world/saving.ts';
import { isLeftOut, localsByName, saverOf, stateOf } from './capture.ts';
import { isView, prepareFields, readFields } from './fields.ts';
import type { Inventory, Manifest } from './inventory.ts';
import { asking, type Migration, type Migrations, migrationOf, needsMigration } from './migrations.ts';
import { Fields, isObject, Own } from './values/format.ts';
import { canHold, Merger } from './values/merger.ts';

/** Gathers the steps of one restore, and then runs them. */
export class Restoration {
  readonly inventory: Inventory;
  readonly migrations: Migrations;
  readonly merger: Merger;
  readonly steps: (() => void)[] = [];
  private readonly keepers: Keeper[] = [];

  constructor(inventory: Inventory, migrations: Migrations) {
    this.inventory = inventory;
    this.migrations = migrations;
    this.merger = new Merger(inventory.linkNames);
  }

  commit(): void {
    for (const step of inRestoreOrder(this.steps)) step();
    for (const keeper of this.keepers) keeper[REHOME](this.merger.homes);
    // A sleeping loop planned its sleep for the state that was there before.
    this.inventory.world.wake();
  }

  /** What a stored link stands for in this world. */
  follow(link: string): unknown {
    const { links } = this.inventory;
    if (links.has(link)) return links.get(link);
    const renamed =
      link.startsWith('resource ') &&
      `resource ${migrationOf(this.migrations, link.slice('resource '.length)).name}`;
    if (renamed && links.has(renamed)) return links.get(renamed);
    throw new InputError(
      'NEEDS_MIGRATION',
      `The snapshot refers to the ${link}, which this world lacks. Register it.`,
    );
  }

  slab(manifestText: string, saved: Uint8Array): void {
    const { slabBytes, gaps, views, manifest } = this.inventory;
    const copyWord = (from: number, to: number): void =>
      void this.steps.push((): void => slabBytes.set(saved.subarray(from, from + 8), to));
    if (manifestText === this.inventory.manifestText && saved.length === slabBytes.length) {
      this.steps.push((): void => copyAround(gaps, saved, slabBytes));
      return;
    }
    const { resources, stamps }: Manifest = JSON.parse(manifestText);
    copyWord(0, 0);
    for (const [savedName, { byteOffset, fields }] of Object.entries(resources)) {
      this.resource(savedName, readFields(fields, saved, byteOffset), views);
    }
    for (const [savedName, byteOffset] of Object.entries(stamps)) {
      const { name } = migrationOf(this.migrations, savedName);
      if (Object.hasOwn(manifest.stamps, name)) copyWord(byteOffset, manifest.stamps[name]);
    }
  }

  objects(saved: Record<string, unknown>): void {
    for (const [name, state] of Object.entries(saved)) this.resource(name, state, this.inventory.objects);
  }

  /** State that was bound since the snapshot starts afresh. */
  locals(saved: Record<string, unknown>, locals: readonly Local[]): void {
    const unmatched = localsByName(locals);
    for (const [savedName, state] of Object.entries(saved)) {
      const { name, migrate } = migrationOf(this.migrations, savedName);
      const subject = `the local state ${show(savedName)}`;
      const local = unmatched.get(name);
      unmatched.delete(name);
      if (local === undefined) this.drop(subject, state, migrate, 'no such unit is bound yet');
      else if (!isLeftOut(local)) this.inPlace(subject, state, local.value, migrate);
    }
    for (const [name, local] of unmatched) {
      if (isLeftOut(local) || this.inventory.linkNames.has(local.value)) continue;
      const fresh = local.create();
      if (fresh !== local.value)
        this.inPlace(`the local state ${show(name)}`, stateOf(fresh), local.value, undefined);
    }
  }

  /** Restores into an object that units hold, and that so cannot be replaced. */
  inPlace(subject: string, saved: unknown, target: unknown, migrate: Migration): void {
    if (saved === target || !isObject(target)) return;
    asking(subject, (): void => {
      if (saved instanceof Fields && isView(target)) {
        const fill = prepareFields(subject, saved, target, migrate);
        if (fill !== undefined) this.steps.push(fill);
        return;
      }
      const state = migrate === undefined ? unwrapped(saved) : migrate(unwrapped(saved));
      if (migrate !== undefined && state === null) return;
      const saver = saverOf(target);
      if (isKeeper(saver)) this.keepers.push(saver);
      const isSameForm =
        migrate !== undefined ||
        (saved instanceof Own === (saver !== undefined) && !(saved instanceof Fields));
      if (isSameForm && saver !== undefined) this.steps.push(checkStep(subject, saver.prepareRestore(state)));
      else if (isSameForm && canHold(target, state) && this.merger.pin(state as object, target)) {
        this.steps.push((): void => void this.merger.merge(state, target));
      } else throw needsMigration(subject, 'it was saved in another form');
    });
  }

  /** Refuses to lose what was saved, unless a migration takes it and returns `null`. */
  drop(subject: string, saved: unknown, migrate: Migration, problem: string): void {
    if (migrate === undefined || asking(subject, (): unknown => migrate(unwrapped(saved))) !== null) {
      throw needsMigration(subject, problem);
    }
  }

  private resource(savedName: string, state: unknown, targets: ReadonlyMap<string, unknown>): void {
    const { name, migrate } = migrationOf(this.migrations, savedName);
    const subject = `the resource ${show(savedName)}`;
    if (targets.has(name)) this.inPlace(subject, state, targets.get(name), migrate);
    else if (!this.inventory.transients.has(name))
      this.drop(subject, state, migrate, 'this world has no such resource');
  }
}

/** What a migration is given. */
function unwrapped(saved: unknown): unknown {
  if (saved instanceof Fields) return { ...saved.values };
  return saved instanceof Own ? saved.state : saved;
}

function checkStep(subject: string, step: unknown): () => void {
  if (typeof step === 'function') return step as () => void;
  throw new UsageError(
    'BAD_SAVEABLE',
    `prepareRestore() of ${subject} returned ${show(step)}. It must change nothing, and return the function that does.`,
  );
}

function copyAround(gaps: readonly (readonly [number, number])[], from: Uint8Array, to: Uint8Array): void {
  let start = 0;
  for (const [gapStart, gapEnd] of gaps) {
    to.set(from.subarray(start, gapStart), start);
    start = gapEnd;
  }
  to.set(from.subarray(start), start);
}
