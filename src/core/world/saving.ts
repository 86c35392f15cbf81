/** How state outside the slab takes part in snapshots. The snapshots themselves are in `slabrt/snapshot`. Cold path. */
import { show, UsageError } from '../errors.ts';

/**
 * An object resource, `local` state, context or built reactor that saves itself. Plain data needs none of this.
 * A class may set `static savedName`, to be stored under a name that no bundler changes.
 */
export interface Saveable<State = unknown> {
  /**
   * Describes the state as plain data: primitives, arrays, plain objects, Maps, Sets and typed arrays. It is copied
   * at once, so return the live arrays. Equal states must give equal data: leave out spare capacity and caches.
   */
  saveState(): State;
  /**
   * Checks `state` and throws to refuse it, changing nothing. Returns the function that applies it, which must not
   * throw. The typed arrays in `state` are the snapshot's own memory: copy from them, and keep none.
   */
  prepareRestore(state: State): () => void;
}

const marked: WeakSet<object> = new WeakSet();

/**
 * Leaves something out of snapshots on purpose, and returns it: a resource key, a `local` param, a kind of reactor,
 * an object, or a class and so all its instances.
 */
export function transient<T extends object>(subject: T): T {
  if (Object(subject) !== subject) {
    throw new UsageError(
      'BAD_VALUE',
      `transient() takes a key, a param, a class or an object, not ${show(subject)}.`,
    );
  }
  marked.add(subject);
  const prototype: object | undefined =
    typeof subject === 'function' ? Reflect.get(subject, 'prototype') : undefined;
  if (prototype !== undefined) marked.add(prototype);
  return subject;
}

/** Whether `value` or its class was marked. */
export function isTransient(value: unknown): boolean {
  if (Object(value) !== value) return false;
  for (let link = value as object | null; link !== null; link = Object.getPrototypeOf(link)) {
    if (marked.has(link)) return true;
  }
  return false;
}

/** The `savedName` that a class has set for itself. One that it inherits is its parent's. */
export function ownSavedName(key: object): string | undefined {
  const name: unknown = Object.hasOwn(key, 'savedName') ? Reflect.get(key, 'savedName') : undefined;
  return typeof name === 'string' ? name : undefined;
}

/** Whether `value` has both methods. */
export function isSaveable(value: unknown): value is Saveable {
  const candidate = value as Partial<Saveable> | undefined;
  return typeof candidate?.saveState === 'function' && typeof candidate.prepareRestore === 'function';
}

const leading: WeakSet<() => void> = /* @__PURE__ */ new WeakSet();

/** Marks a step of a restore that others build on, as uids and buffs do on the entities. */
export function leadingStep(step: () => void): () => void {
  leading.add(step);
  return step;
}

/** Whether `step` was marked. */
export function isLeadingStep(step: () => void): boolean {
  return leading.has(step);
}

/** The leading steps, and then the rest. */
export function inRestoreOrder(steps: readonly (() => void)[]): (() => void)[] {
  return [...steps.filter(isLeadingStep), ...steps.filter((step: () => void): boolean => !leading.has(step))];
}

/** A symbol, so that no method of a user's class is taken for it. */
export const REHOME: unique symbol = /* @__PURE__ */ Symbol('rehome');

/** A `Saveable` that keeps the restored objects themselves, which other state may share. */
export interface Keeper {
  /** Runs last. Wherever it keeps a key of `homes`, it takes the value: the object that was restored in place. */
  [REHOME](homes: ReadonlyMap<object, object>): void;
}

/** Whether `value` is a `Keeper`. */
export function isKeeper(value: unknown): value is Keeper {
  return typeof (value as Partial<Keeper> | undefined)?.[REHOME] === 'function';
}
