/** The driver that runs a DAG of systems, passing booleans downstream. */

import { show } from '../errors.ts';
import { printAs } from '../inspect.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { BoundUnit, notBuilt, reentry, wrongWorld } from '../world/bound-unit.ts';
import { observers } from '../world/observer.ts';
import type { Registry } from '../world/registry.ts';
import { createCompiledPass } from './compiled-pass.ts';
import { describeSystems, type SystemDescription, toDot, toMermaid } from './diagrams.ts';
import type { UpstreamMasks } from './masks.ts';
import { createPortablePass, type Pass } from './portable-pass.ts';
import type { System } from './system.ts';

/** Made by `builder.installDriver(new SchedulerInstaller()...)`. The caller decides when it runs. */
export class SystemScheduler {
  /** The names of the systems, in running order. */
  readonly order: readonly string[];
  /** @internal In running order. */
  readonly systems: readonly System[];
  /** @internal */
  readonly masks: UpstreamMasks;
  /** @internal */
  isRunning: boolean = false;
  // These two are first assigned in bind(). V8 folds a field that is written once, and can then inline the pass.
  private world!: object;
  private pass!: Pass;

  /** @internal */
  constructor(systems: readonly System[], masks: UpstreamMasks) {
    this.order = Object.freeze(systems.map((system: System): string => system.name));
    this.systems = systems;
    this.masks = masks;
  }

  /** The number of systems. */
  get size(): number {
    return this.systems.length;
  }

  /** Whether there are no systems. */
  get isEmpty(): boolean {
    return this.systems.length === 0;
  }

  /**
   * Runs every root, and every other system that has an upstream which ran and returned `true` or nothing.
   * Returns how many ran, and leaves the sequence alone. Hot path.
   */
  run(world: BaseWorld): number {
    if (this.isRunning || world !== this.world || world === undefined) this.refuse();
    this.isRunning = true;
    try {
      return this.pass();
    } finally {
      this.isRunning = false;
    }
  }

  /** Each system with its reads, writes and upstreams, in running order. */
  describe(): SystemDescription[] {
    return describeSystems(this.systems, this.masks);
  }

  /** The DAG as a Mermaid flowchart. */
  toMermaid(): string {
    return toMermaid(this.describe());
  }

  /** The DAG in Graphviz's DOT language. */
  toDot(): string {
    return toDot(this.describe());
  }

  /** @internal */
  bind(registry: Registry): void {
    const { mode } = registry.settings;
    const bound = this.systems.map((system: System): BoundUnit => new BoundUnit(system, registry));
    const pass = (mode === 'compiled' ? createCompiledPass : createPortablePass)(bound, this.masks);
    this.pass = observers.get(registry)?.wrapPass(this.systems, pass) ?? pass;
    this.world = registry.world;
    registry.pollers.push(this);
  }

  private refuse(): never {
    const subject = this.isEmpty ? 'scheduler' : `scheduler that starts with ${show(this.order[0])}`;
    if (this.world === undefined) throw notBuilt(subject);
    throw this.isRunning ? reentry(subject) : wrongWorld(subject);
  }
}

printAs('SystemScheduler', SystemScheduler.prototype, ({ order }: SystemScheduler): object => ({ order }));
