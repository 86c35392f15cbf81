/** Removals that wait for the end of the frame. Invariant: a slot is listed at most once, so the list never grows. */
import { withRoom } from '../memory/grow.ts';
import { Handles, type HandleTable } from '../memory/handles.ts';
import type { Token } from './reactor.ts';

/** Lets a unit remove a reactor, often itself, once the reactors of this frame have run. */
export class DeferredRemovals {
  private readonly tokens: HandleTable<Token>;
  private slots: Int32Array = new Int32Array(0);
  /** For each listed slot, the token to remove. By then the slot may have a new owner, who must stay. */
  private tokenBySlot: Int32Array = new Int32Array(0);
  /** @internal */
  count: number = 0;

  /** @internal */
  constructor(tokens: HandleTable<Token>) {
    this.tokens = tokens;
  }

  /** Removes the reactor when `dispatchReactors` next ends. Does nothing with a stale token. Hot path. */
  deregister(token: Token): void {
    if (!this.tokens.isLive(token)) return;
    const slot = token & Handles.SlotMask;
    if (this.tokenBySlot[slot] === Handles.None) this.slots[this.count++] = slot;
    this.tokenBySlot[slot] = token;
  }

  /** @internal Hot path. Carries the removals out. */
  flush(owner: { removeReactor(token: Token): void }): void {
    for (let index = 0; index < this.count; index++) {
      const slot = this.slots[index];
      owner.removeReactor(this.tokenBySlot[slot] as Token);
      this.tokenBySlot[slot] = Handles.None;
    }
    this.count = 0;
  }

  /** @internal The tokens to remove, in order. */
  save(): Int32Array {
    return this.slots.slice(0, this.count).map((slot: number): number => this.tokenBySlot[slot]);
  }

  /** @internal */
  restore(tokens: Int32Array): void {
    this.tokenBySlot.fill(Handles.None);
    this.count = 0;
    for (const token of tokens) {
      this.slots[this.count++] = token & Handles.SlotMask;
      this.tokenBySlot[token & Handles.SlotMask] = token;
    }
  }

  /** @internal */
  reserve(slotCount: number): void {
    this.slots = withRoom(this.slots, slotCount);
    this.tokenBySlot = withRoom(this.tokenBySlot, slotCount);
  }
}
