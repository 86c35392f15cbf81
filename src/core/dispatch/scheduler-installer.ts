/** Gathers systems and edges, checks them, and makes the scheduler. Cold path. */
import { LimitError, show, UsageError } from '../errors.ts';
import type { BaseBuilder } from '../world/base-builder.ts';
import type { BaseWorld } from '../world/base-world.ts';
import { label } from '../world/unit.ts';
import { UpstreamMasks } from './masks.ts';
import { findCycle, topologicalOrder, type Upstreams } from './order.ts';
import { SystemScheduler } from './scheduler.ts';
import { System } from './system.ts';

const MAX_SYSTEMS: number = 100_000;

/** Where a system stands among the others. Either list may name a system that is added later. */
export interface SystemEdges {
  /** Its upstreams: it runs after them, and only if one of them fired. */
  readonly after?: readonly System[];
  /** Its downstreams: the same as naming this system in their `after`. */
  readonly before?: readonly System[];
}

interface Node extends Required<SystemEdges> {
  readonly index: number;
}

/** Describes a schedule. One installer can serve any number of builders. */
export class SchedulerInstaller {
  private readonly nodes: Map<System, Node> = new Map();

  constructor();
  constructor(...given: unknown[]) {
    if (given.length > 0)
      throw new UsageError(
        'BAD_OPTION',
        'A SchedulerInstaller takes no arguments. Pass each system to add().',
      );
  }

  /** Adds a system. With no upstream it is a root, and runs on every pass. */
  add(system: System, edges: SystemEdges = {}): this {
    if (!(system instanceof System)) {
      throw new UsageError('BAD_UNIT', `add() takes a system from defineSystem(), not ${show(system)}.`);
    }
    if (this.nodes.has(system)) {
      throw new UsageError(
        'DUPLICATE_SYSTEM',
        `The ${label(system)} is already in this schedule. To run its function twice, define a second system.`,
      );
    }
    if (this.nodes.size === MAX_SYSTEMS) {
      throw new LimitError(
        'TOO_MANY_SYSTEMS',
        `Cannot add the ${label(system)}: a schedule holds ${MAX_SYSTEMS} systems. Use reactors for more.`,
      );
    }
    checkEdges(system, edges);
    const { after = [], before = [] } = edges;
    this.nodes.set(system, { index: this.nodes.size, after: [...after], before: [...before] });
    return this;
  }

  /** Called by `builder.installDriver`. Refuses a cycle, and an edge to a system that was never added. */
  install(builder: Pick<BaseBuilder, 'onBuild'>): SystemScheduler {
    const added = [...this.nodes.keys()];
    const upstreams = this.collectUpstreams();
    const order = topologicalOrder(upstreams);
    if (order.length < added.length) {
      const path = findCycle(upstreams, order).map((index: number): string => added[index].name);
      throw new UsageError(
        'CYCLE',
        `These systems form a cycle: ${path.join(' -> ')}. Remove one of its edges.`,
      );
    }

    const positions = new Uint32Array(order.length);
    for (const [position, index] of order.entries()) positions[index] = position;
    const toPosition = (index: number): number => positions[index];
    const scheduler = new SystemScheduler(
      order.map((index: number): System => added[index]),
      new UpstreamMasks(order.map((index: number): number[] => upstreams[index].map(toPosition))),
    );
    builder.onBuild((world: BaseWorld): void => scheduler.bind(world.registry));
    return scheduler;
  }

  private collectUpstreams(): Upstreams {
    const upstreams = Array.from(this.nodes, (): number[] => []);
    for (const [system, { index, after, before }] of this.nodes) {
      for (const other of after) upstreams[index].push(this.indexOf(other, system, 'after'));
      for (const other of before) upstreams[this.indexOf(other, system, 'before')].push(index);
    }
    return upstreams;
  }

  private indexOf(other: System, system: System, relation: keyof SystemEdges): number {
    const node = this.nodes.get(other);
    if (node !== undefined) return node.index;
    throw new UsageError(
      'UNKNOWN_SYSTEM',
      `The ${label(system)} runs ${relation} the ${label(other)}, which was never added. Add it, or drop the edge.`,
    );
  }
}

function checkEdges(system: System, edges: SystemEdges): void {
  const isSystem = (item: unknown): boolean => item instanceof System;
  const isEdgeList = ([relation, list]: [string, unknown]): boolean =>
    (relation === 'after' || relation === 'before') &&
    (list === undefined || (Array.isArray(list) && list.every(isSystem)));
  if (typeof edges === 'object' && edges !== null && Object.entries(edges).every(isEdgeList)) return;
  throw new UsageError(
    'BAD_EDGE',
    `The edges of the ${label(system)} must have the form { after: [system, ...], before: [system, ...] }.`,
  );
}
