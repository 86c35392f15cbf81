/** The driver that runs a DAG of systems, passing booleans downstream. */

import { show } from '../errors.ts';
import { printAs } from '../inspect.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { BoundUnit, notBuilt, reentry, wrongWorld } from '../world/bound-unit.ts';
import { observers } from '../world/observer.ts';
import type { Registry } from '../world/registry.ts';
import { describeSystems, type SystemDescription, toDot, toMermaid } from './diagrams.ts';
import type { Schedule } from './graph.ts';
import { createCompiledPass } from './paged-pass.ts';
import { createPortablePass, type Pass } from './portable-pass.ts';

/** What an installer tells the schedulers that it made last: how many calls it has taken, and the last one's subject. */
export interface Additions {
  count: number;
  last: string;
}

/** Made by `builder.installDriver(new SchedulerInstaller()...)`. The caller decides when it runs. */
export class SystemScheduler {
  /** The names of the systems, in running order. */
  readonly order!: readonly string[];
  /** @internal */
  schedule!: Schedule;
  /** @internal */
  isRunning: boolean = false;
  // These two are first assigned in bind(). V8 folds a field that is written once, and can then inline the pass.
  private world!: object;
  private pass!: Pass;
  private readonly additions: Additions;
  private additionsSeen: number = 0;

  /** @internal */
  constructor(schedule: Schedule, additions: Additions) {
    this.additions = additions;
    this.adopt(schedule);
  }

  /** The number of systems. */
  get size(): number {
    return this.order.length;
  }

  /** Whether there are no systems. */
  get isEmpty(): boolean {
    return this.order.length === 0;
  }

  /**
   * Runs each system for which all conditions fired, and an upstream if it has any. To fire is to run and return
   * `true` or nothing. Returns how many ran, and leaves the sequence alone. Hot path.
   */
  run(world: BaseWorld): number {
    if (this.isRunning || world !== this.world || world === undefined) this.refuse();
    if (this.additions.count > this.additionsSeen) this.warnOfAdditions();
    this.isRunning = true;
    try {
      return this.pass();
    } finally {
      this.isRunning = false;
    }
  }

  /** Each system with its reads, writes and upstreams, in running order. */
  describe(): SystemDescription[] {
    return describeSystems(this.schedule);
  }

  /** The DAG as a Mermaid flowchart. */
  toMermaid(): string {
    return toMermaid(this.schedule);
  }

  /** The DAG in Graphviz's DOT language. */
  toDot(): string {
    return toDot(this.schedule);
  }

  /** @internal `replan` gives the schedule with what the installer has taken since. */
  bind(registry: Registry, replan: () => Schedule): void {
    if (this.additions.count > this.additionsSeen) {
      this.adopt(replan());
      this.additionsSeen = this.additions.count;
    }
    const { systems, masks } = this.schedule;
    const { mode } = registry.settings;
    const bound = systems.map((system) => new BoundUnit(system, registry));
    const pass = (mode === 'compiled' ? createCompiledPass : createPortablePass)(bound, masks);
    this.pass = observers.get(registry)?.wrapPass(systems, pass) ?? pass;
    this.world = registry.world;
    registry.pollers.push(this);
  }

  private adopt(schedule: Schedule): void {
    Object.assign(this, { schedule, order: Object.freeze(schedule.systems.map(({ name }) => name)) });
  }

  /** No error, since the installer may be on its way to another world. */
  private warnOfAdditions(): void {
    this.additionsSeen = this.additions.count;
    console.warn(
      `slabrt: The ${this.additions.last} was added after build(), so this scheduler runs without it. Add it before.`,
    );
  }

  private refuse(): never {
    const subject = this.isEmpty ? 'scheduler' : `scheduler that starts with ${show(this.order[0])}`;
    if (this.world === undefined) throw notBuilt(subject);
    throw this.isRunning ? reentry(subject) : wrongWorld(subject);
  }
}

printAs('SystemScheduler', SystemScheduler.prototype, ({ order }: SystemScheduler): object => ({ order }));
