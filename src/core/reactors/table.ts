/**
 * What each reactor slot holds: a kind and a context.
 *
 * Reactors of one definition share its resolved params, so a reactor costs a byte and a pointer. One that cannot
 * share (it is built by the user, has `local` state, or its kind came too late) is its own context, of kind `Built`.
 */
import { BoundUnit } from '../world/bound-unit.ts';
import type { Registry } from '../world/registry.ts';
import type { Unit } from '../world/unit.ts';
import type { Reactor } from './reactor.ts';

/** What a slot holds, in one byte. */
export const enum Kind {
  /** The slot is free, or is reserved and not yet filled. */
  Vacant = 0,
  Built = 1,
  FirstShared = 2,
  /** Bounds the dispatcher, and what is kept for a program that defines a new kind for every reactor. */
  MaxShared = 128,
}

/** Columns by reactor slot, and the units that kinds stand for. */
export class ReactorTable {
  kinds: Uint8Array = new Uint8Array(0);
  /** The property gives this array a hidden class that never changes, which V8 then does not check at each read. */
  readonly contexts: unknown[] = Object.assign([undefined], { isContexts: true });
  /** The unit of kind `Kind.FirstShared + index`. */
  readonly sharedUnits: BoundUnit[] = [];
  private readonly kindByUnit: Map<Unit, number> = new Map();

  /** The kind under which reactors of `unit` are stored, if there has been one. */
  findKind(unit: Unit): number | undefined {
    return this.kindByUnit.get(unit);
  }

  /** Cold path. Gives `unit` a shared kind if it can have one, else returns `Kind.Built`. */
  addKind(unit: Unit, registry: Registry): number {
    if (unit.hasPrivateState || this.sharedUnits.length === Kind.MaxShared) return Kind.Built;
    const kind = Kind.FirstShared + this.sharedUnits.length;
    this.sharedUnits.push(new BoundUnit(unit, registry));
    this.kindByUnit.set(unit, kind);
    return kind;
  }

  reserveContexts(slotCount: number): void {
    while (this.contexts.length < slotCount) this.contexts.push(undefined);
  }

  set(slot: number, kind: number, context: unknown): void {
    this.kinds[slot] = kind;
    this.contexts[slot] = context;
  }

  /** Cold path. How many reactors there are of each name. */
  countByName(): Record<string, number> {
    const counts = new Map<string, number>();
    for (const [slot, kind] of this.kinds.entries()) {
      if (kind === Kind.Vacant) continue;
      const name = this.nameOf(kind, this.contexts[slot]);
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
    return Object.fromEntries(counts);
  }

  /** The name of a reactor. It takes no slot, since one that threw may have removed itself first. */
  nameOf(kind: number, context: unknown): string {
    if (kind !== Kind.Built) return this.sharedUnits[kind - Kind.FirstShared].unit.name;
    return (context as Reactor).name ?? 'unnamed';
  }
}
