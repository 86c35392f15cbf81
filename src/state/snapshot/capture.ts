/** Gathers a world's state outside the slab as plain data, and reports by name whatever would be left out. */
import { show, UsageError } from '../../core/errors.ts';
import type { DataSource } from '../../core/reactors/reactor.ts';
import { type SavedWiring, saveWiring } from '../../core/reactors/saved-wiring.ts';
import type { SourceKey } from '../../core/reactors/source-registry.ts';
import type { Local } from '../../core/world/locals.ts';
import { isSaveable, isTransient, type Saveable } from '../../core/world/saving.ts';
import { label, type Unit } from '../../core/world/unit.ts';
import { fieldsOfView, isView } from './fields.ts';
import type { Inventory } from './inventory.ts';
import { duplicateKind, isFactory, type Parts, partsAt, type ReactorKind } from './kinds.ts';
import { isRealClock, timeSaverOf } from './time.ts';
import { isObject, Own, Owner, put } from './values/format.ts';
import type { Obstacle, ValueWriter } from './values/writer.ts';

/** A reactor's slot, the name of its kind, its context and, if it has any, its `local` state. */
export type SavedReactor = [slot: number, kind: string, context: unknown, locals?: Record<string, unknown>];

/** Everything but the slab. */
export interface SavedState {
  readonly objects: Record<string, unknown>;
  readonly locals: Record<string, unknown>;
}

/** What `SavedState` also holds, unless the world has never had a source or a reactor. */
export interface SavedReactors {
  readonly reactors: readonly SavedReactor[];
  readonly wiring: SavedWiring;
  readonly sourceKeys: ReadonlyMap<SourceKey, DataSource>;
}

const MAX_LISTED: number = 20;

/** What saves `value`, unless that is plain data or a view. */
export function saverOf(value: unknown): Saveable | undefined {
  return isSaveable(value) ? value : timeSaverOf(value);
}

/** The saved form of something that is restored in place. It shares memory with `value`. */
export function stateOf(value: unknown): unknown {
  const saver = saverOf(value);
  if (saver !== undefined) return new Own(saver.saveState());
  return isView(value) ? fieldsOfView(value) : value;
}

/** Whether the state, its param or its unit is transient. */
export function isLeftOut({ unit, param, value }: Local): boolean {
  return isTransient(param) || isTransient(unit) || isTransient(value);
}

/** Whether the reactor is left out on purpose. Its token and subscriptions are saved all the same. */
export function isTransientReactor({ unit, state }: Parts, { linkNames }: Inventory): boolean {
  return isTransient(unit) || (isTransient(state) && !linkNames.has(state));
}

/** By stored name. From the second unit of a name on, that ends in which one it is: `onQuote#1@2`. */
export function localsByName(locals: readonly Local[]): Map<string, Local> {
  const byName = new Map<string, Local>();
  const counts = new Map<string, number>();
  for (const local of locals) {
    const count = (counts.get(local.name) ?? 0) + 1;
    counts.set(local.name, count);
    byName.set(count === 1 ? local.name : `${local.name}@${count}`, local);
  }
  return byName;
}

/** Serves one save or one digest. */
export class Capture {
  /** The kinds that were met, by name. */
  readonly units: Map<string, Unit> = new Map();
  private readonly inventory: Inventory;
  private readonly kinds: ReadonlyMap<string, ReactorKind> | undefined;
  private readonly problems: Set<string> = new Set();
  private readonly restoredInPlace: Set<unknown> = new Set();

  /** Without `kinds` the result is for a digest: canonical, and never restored. */
  constructor(inventory: Inventory, kinds: ReadonlyMap<string, ReactorKind> | undefined) {
    this.inventory = inventory;
    this.kinds = kinds;
  }

  /** Encodes the state, with the properties of `extra` beside it. */
  encode(writer: ValueWriter, extra?: object): Uint8Array {
    const { isUnwired } = this.inventory;
    const state: SavedState & Partial<SavedReactors> = {
      objects: this.objects(),
      locals: this.locals(this.inventory.locals.lasting),
      // Even empty, the wiring takes as long to write as a megabyte takes to copy.
      ...(isUnwired && this.kinds !== undefined ? undefined : this.wired()),
    };
    for (const [unit, locals] of this.inventory.locals.unreachable) {
      if (!locals.every(isLeftOut))
        this.problems.add(`the ${label(unit)} has local state, which only its handlers can reach`);
    }
    const bytes = writer.encode({ ...state, ...extra }, this.inventory, this.kinds === undefined);
    for (const obstacle of writer.obstacles) this.problems.add(explain(obstacle, state));
    if (this.problems.size > 0) throw leftOut([...this.problems]);
    return bytes;
  }

  private wired(): SavedReactors {
    const { notify, sourceKeys } = this.inventory;
    const wiring = saveWiring(notify);
    return { reactors: this.reactors(wiring.tokens.entries.length), wiring, sourceKeys: sourceKeys.save() };
  }

  private objects(): Record<string, unknown> {
    const saved = {};
    for (const [name, value] of this.inventory.objects) {
      if (this.kinds === undefined && isRealClock(value)) continue;
      const state = stateOf(value);
      put(saved, name, isObject(state) ? new Owner(state) : state);
    }
    return saved;
  }

  private locals(locals: readonly Local[]): Record<string, unknown> {
    const saved = {};
    for (const [name, local] of localsByName(locals)) {
      if (!isLeftOut(local)) put(saved, name, this.held(local.value, 'the local state', name));
    }
    return saved;
  }

  private reactors(slotCount: number): SavedReactor[] {
    const saved: SavedReactor[] = [];
    for (let slot = 1; slot < slotCount; slot++) {
      const parts = partsAt(this.inventory.notify.engine.table, slot);
      if (parts === undefined || isTransientReactor(parts, this.inventory)) continue;
      const { name, unit, state, locals } = parts;
      const context = this.held(state, 'a reactor', name);
      if (unit !== undefined) this.noteKind(unit);
      if (unit === undefined && !isSaveable(state)) {
        this.problems.add(`the built reactor ${show(name)} is not Saveable`);
        continue;
      }
      if (context !== state && this.kinds !== undefined && !isFactory(this.kinds.get(name))) {
        this.problems.add(
          `the reactor ${show(name)} needs { name, create } in the option reactors, to be made again`,
        );
      }
      saved.push(locals.length === 0 ? [slot, name, context] : [slot, name, context, this.locals(locals)]);
    }
    return saved;
  }

  private noteKind(unit: Unit): void {
    const listed = this.kinds?.get(unit.name);
    const known = this.units.get(unit.name) ?? (isFactory(listed) ? undefined : listed);
    if ((known ?? unit) !== unit) throw duplicateKind(unit.name);
    this.units.set(unit.name, unit);
  }

  private held(value: unknown, noun: string, name: string): unknown {
    if (this.inventory.linkNames.has(value) || isTransient(value)) return value;
    const state = stateOf(value);
    if (Object.is(state, value)) return value;
    if (this.restoredInPlace.has(value))
      this.problems.add(`${noun} ${show(name)} shares an object that is no resource`);
    this.restoredInPlace.add(value);
    return state;
  }
}

function explain({ path, found }: Obstacle, { reactors = [] }: Partial<SavedReactors>): string {
  const [section, key, ...rest] = path;
  let subject = `${section === 'objects' ? 'the resource' : 'the local state'} ${show(key)}`;
  if (section === 'reactors') {
    const part = rest.shift() === 2 ? 'context' : 'local state';
    subject = `the ${part} of the reactor ${show(reactors[key as number][1])}`;
  }
  const place = rest
    .slice(0, 8)
    .map((step: unknown): string => `[${show(step)}]`)
    .join('');
  return place === '' ? `${subject} is ${found}` : `${subject} holds ${found} at ${place}`;
}

function leftOut(problems: readonly string[]): UsageError {
  const more = problems.length > MAX_LISTED ? `; and ${problems.length - MAX_LISTED} more` : '';
  return new UsageError(
    'UNSAVED_STATE',
    `State would be left out: ${problems.slice(0, MAX_LISTED).join('; ')}${more}. ` +
      'Make each plain data, give it saveState() and prepareRestore(), or mark it with transient().',
  );
}
