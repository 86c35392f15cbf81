/**
 * The functions that are called as components come and go. Hot path.
 *
 * Invariants: every change that may call a hook lies between `hold` and `release`. Add hooks wait for the outermost
 * `release`, and so see a finished change and never nest. Remove hooks run at once, while all is still there. A value
 * is announced before it leaves, and leaves once. What a hook throws waits too, so no change is left half done.
 */
import { show, UsageError } from '../../core/errors.ts';
import { BitSet } from './bit-set.ts';
import type { Entity } from './entity-table.ts';
import type { LossListener, Storage } from './storage/storage.ts';

/** A user's hook, with its types erased. */
export type Hook = (entity: Entity, value: never) => unknown;

/** When a hook is called. */
export type Occasion = 'onAdd' | 'onRemove';

/** What the hooks of one world share. */
export class Hooks {
  /** Of each component that has had a hook. */
  readonly all: ComponentHooks[] = [];
  /** Set at every call of a hook. */
  hasCalled: boolean = false;
  private holds: number = 0;
  private running: number = 0;
  /** The additions that wait, in their order. The arrays keep their length, so that they grow only once. */
  private readonly waiting: ComponentHooks[] = [];
  private readonly waitingSlots: number[] = [];
  private waitingCount: number = 0;
  private failure: { readonly thrown: unknown } | undefined = undefined;

  /** Cold path. Returns the function that takes the hook away. */
  add(storage: Storage, occasion: Occasion, hook: Hook): () => void {
    if (typeof hook !== 'function')
      throw new UsageError('BAD_VALUE', `${occasion}() takes a function, not ${show(hook)}.`);
    if (storage.hooks === undefined) {
      storage.hooks = new ComponentHooks(this, storage);
      storage.listeners.push(storage.hooks);
      this.all.push(storage.hooks);
    }
    const { hooks } = storage;
    // Boxed, so that one function can be added twice. The lists are replaced, since one may be running.
    const added = { hook };
    hooks[occasion] = [...hooks[occasion], added];
    return () => {
      hooks[occasion] = hooks[occasion].filter((each) => each !== added);
    };
  }

  hold(): void {
    this.holds++;
  }

  /** The outermost one calls the add hooks that wait, and throws what the first hook to fail has thrown. */
  release(): void {
    this.releaseQuietly();
    const { failure } = this;
    if (failure === undefined || this.holds !== 0) return;
    this.failure = undefined;
    throw failure.thrown;
  }

  /** Like `release`, but leaves a failure to the next one. */
  releaseQuietly(): void {
    if (this.holds === 1) {
      for (let index = 0; index < this.waitingCount; index++)
        this.waiting[index].announce(this.waitingSlots[index]);
      this.waitingCount = 0;
    }
    this.holds--;
  }

  /** Refuses, inside a hook, what would free a slot under the change that called it. */
  checkIdle(action: string): void {
    if (this.running !== 0) refuseInHook(action, 'To delete an entity, call ecs.entities.delete().');
  }

  enqueue(hooks: ComponentHooks, slot: number): void {
    this.waiting[this.waitingCount] = hooks;
    this.waitingSlots[this.waitingCount++] = slot;
  }

  call(hook: Hook, entity: Entity, value: unknown): void {
    this.hasCalled = true;
    this.running++;
    try {
      hook(entity, value as never);
    } catch (thrown) {
      this.failure ??= { thrown };
    }
    this.running--;
  }
}

/** The hooks of one component, and the changes of its storage that call them. */
export class ComponentHooks implements LossListener {
  readonly storage: Storage;
  onAdd: readonly { readonly hook: Hook }[] = [];
  onRemove: readonly { readonly hook: Hook }[] = [];
  private readonly shared: Hooks;
  /** The slots whose add hooks wait. */
  private readonly unannounced: BitSet;
  /** The slots whose remove hooks have been called, and that still have the component. */
  private readonly leaving: BitSet;

  /** Cold path. */
  constructor(shared: Hooks, storage: Storage) {
    this.shared = shared;
    this.storage = storage;
    this.unannounced = new BitSet(storage.table.slotCount);
    this.leaving = new BitSet(storage.table.slotCount);
  }

  /** A slot has gained the component. */
  added(slot: number): void {
    if (this.onAdd.length === 0) return;
    const { shared } = this;
    shared.hold();
    this.unannounced.add(slot);
    shared.enqueue(this, slot);
    shared.release();
  }

  /** A slot that has the component gets another value, and the old one leaves. */
  replace(slot: number, checked: unknown): void {
    const { shared, storage } = this;
    if (this.leaving.has(slot)) {
      refuseInHook(
        `replace the ${show(storage.component.name)} that is leaving`,
        'Do that later, as in a system with the query term removed.',
      );
    }
    shared.hold();
    try {
      this.leave(slot);
      this.leaving.delete(slot);
      storage.store(slot, checked);
      this.added(slot);
    } finally {
      shared.release();
    }
  }

  /** Takes the component from a slot that has it. False if it is leaving already. */
  remove(slot: number): boolean {
    if (this.leaving.has(slot)) return false;
    this.shared.hold();
    this.leave(slot);
    if (this.storage.members.has(slot)) this.storage.detach(slot);
    this.shared.release();
    return true;
  }

  /** Calls the add hooks of a slot, if they wait. */
  announce(slot: number): void {
    if (!this.unannounced.has(slot)) return;
    this.unannounced.delete(slot);
    this.run(this.onAdd, slot);
  }

  /** Calls the remove hooks of a slot, if it has the component and they have not run. The caller then detaches it. */
  leave(slot: number): void {
    this.announce(slot);
    if (!this.storage.members.has(slot) || this.leaving.has(slot)) return;
    this.leaving.add(slot);
    this.run(this.onRemove, slot);
  }

  lose(word: number, bits: number): void {
    const { unannounced, leaving } = this;
    unannounced.setWord(word, unannounced.words[word] & ~bits);
    leaving.setWord(word, leaving.words[word] & ~bits);
  }

  private run(hooks: ComponentHooks['onAdd'], slot: number): void {
    const { storage, shared } = this;
    const entity = storage.table.handles.entries[slot] as Entity;
    // An add hook may take the component away again.
    for (let index = 0; index < hooks.length && storage.members.has(slot); index++) {
      shared.call(hooks[index].hook, entity, storage.lend(entity));
      storage.takeBack();
    }
  }
}

function refuseInHook(action: string, remedy: string): never {
  throw new UsageError('IN_HOOK', `A hook cannot ${action}. ${remedy}`);
}
