/**
 * The arrays that the hot loops read, and the loops that go with them.
 *
 * Invariant: whenever one of these arrays is replaced or a kind is added, `loops` is made anew before the call
 * returns. That costs time by the number of kinds, whatever the number of reactors.
 */
import { resized } from '../memory/grow.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { checkRegistry, wrongWorld } from '../world/bound-unit.ts';
import type { Registry } from '../world/registry.ts';
import { label, type Unit } from '../world/unit.ts';
import { createCompiledLoops } from './compiled-loops.ts';
import { type FanOut, Run } from './fan-out.ts';
import { createPortableLoops, type Loops, type Tables } from './portable-loops.ts';
import { Kind, ReactorTable } from './table.ts';
import { WakeQueue } from './wake-queue.ts';

/** Owns the growth of those arrays, so that no loop outlives them. */
export class Engine implements Tables {
  readonly fanOut: FanOut;
  readonly queue: WakeQueue = new WakeQueue();
  readonly table: ReactorTable = new ReactorTable();
  loops: Loops;
  /** The registry of the world that it serves, once that is known. */
  registry: Registry | undefined = undefined;

  constructor(fanOut: FanOut) {
    this.fanOut = fanOut;
    this.loops = createPortableLoops(this);
  }

  /** Hot path. Runs the reactors that are waiting now, and returns whether there was one. */
  runFrame(world: BaseWorld): boolean {
    const end = this.queue.length;
    let anyRan = false;
    while (this.queue.cursor < end) anyRan = this.loops.drain(world, end) || anyRan;
    return anyRan;
  }

  /** The kind under which reactors of `unit` are stored. The first call for a unit binds it. */
  kindOf(unit: Unit, registry: Registry): number {
    checkRegistry(unit, registry);
    if (registry !== (this.registry ?? registry)) throw wrongWorld(label(unit));
    const known = this.table.findKind(unit);
    if (known !== undefined) return known;
    const kind = this.table.addKind(unit, registry);
    this.registry = registry;
    if (kind !== Kind.Built) this.recompile();
    return kind;
  }

  /** Makes room for a reactor in `slot`, and for `count` reactors to be woken. */
  reserveReactor(slot: number, count: number): void {
    if (slot < this.table.kinds.length && this.queue.hasRoom(count)) return;
    const slotCount = grown(this.table.kinds.length, slot + 1);
    this.table.kinds = resized(this.table.kinds, slotCount);
    this.queue.resize(slotCount);
    this.recompile();
  }

  reserveSource(slot: number): void {
    const { runs } = this.fanOut;
    if (slot * Run.Size < runs.length) return;
    this.fanOut.runs = resized(runs, grown(runs.length / Run.Size, slot + 1) * Run.Size);
    this.recompile();
  }

  /** Keeps an eighth to spare, so that epochs are long and copying all runs again is rare. */
  reserveSubscriptions(count: number): void {
    const { pool } = this.fanOut;
    const needed = count + (count >> 3);
    if (needed <= pool.length) return;
    this.fanOut.pool = resized(pool, grown(pool.length, needed));
    this.recompile();
  }

  private recompile(): void {
    if (this.registry?.settings.mode === 'compiled') this.loops = createCompiledLoops(this);
  }
}

/** The first size is the capacity hint. Later steps are large, since each costs new code that V8 must warm up. */
function grown(length: number, needed: number): number {
  if (length === 0) return needed;
  return Math.max(needed, length < 128 ? 128 : length + Math.max(length >> 1, 1024));
}
