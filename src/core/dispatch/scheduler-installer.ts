/** Gathers systems, sets and edges, checks their form, and makes the scheduler. Cold path. */
import { LimitError, show, UsageError } from '../errors.ts';
import type { BaseBuilder } from '../world/base-builder.ts';
import { type Link, planSchedule, type Relation, type Schedule } from './graph.ts';
import { type Additions, SystemScheduler } from './scheduler.ts';
import { labelOf, type Subject, System, SystemSet } from './system.ts';

const MAX_SYSTEMS = 100_000;

/**
 * Where a system or a set stands among the others. A list may name a system that is added later. A set in a list
 * stands for all its members.
 */
export interface SystemEdges {
  /** Its upstreams: it runs after them, and only if one of them fired. */
  readonly after?: readonly (System | SystemSet)[];
  /** Its downstreams: the same as naming it in their `after`. */
  readonly before?: readonly (System | SystemSet)[];
  /** It runs after these, whether they ran or not. */
  readonly follows?: readonly (System | SystemSet)[];
  /** The same as naming it in their `follows`. */
  readonly precedes?: readonly (System | SystemSet)[];
  /** Its conditions: it runs after them, and only if all of them fired. */
  readonly when?: readonly (System | SystemSet)[];
  /** The sets that it is a member of. It has their edges as well as its own. */
  readonly in?: readonly SystemSet[];
}

/** The lists that give an edge from its other end. */
const REVERSED: Partial<Record<string, Relation>> = { before: 'after', precedes: 'follows' };
const LISTS = ['after', 'before', 'follows', 'precedes', 'when', 'in'];

/** Describes a schedule. One installer can serve any number of builders. */
export class SchedulerInstaller {
  private readonly systems: Set<System> = new Set();
  private readonly links: Link[] = [];
  private additions: Additions = { count: 0, last: '' };

  constructor();
  constructor(...given: unknown[]) {
    if (given.length > 0)
      throw new UsageError(
        'BAD_OPTION',
        'A SchedulerInstaller takes no arguments. Pass each system to add().',
      );
  }

  /** Adds a system. With no upstream and no condition it is a root, and runs on every pass. */
  add(system: System, edges: SystemEdges = {}): this {
    if (!(system instanceof System)) {
      throw new UsageError('BAD_UNIT', `add() takes a system from defineSystem(), not ${show(system)}.`);
    }
    if (this.systems.has(system)) {
      throw new UsageError(
        'DUPLICATE_SYSTEM',
        `The ${labelOf(system)} is already in this schedule. To run its function twice, define a second system.`,
      );
    }
    if (this.systems.size === MAX_SYSTEMS) {
      throw new LimitError(
        'TOO_MANY_SYSTEMS',
        `Cannot add the ${labelOf(system)}: a schedule holds ${MAX_SYSTEMS} systems. Use reactors for more.`,
      );
    }
    this.link(system, edges);
    this.systems.add(system);
    return this;
  }

  /** Gives edges and conditions to all members of a set, later ones too. Those of several calls add up. */
  configure(set: SystemSet, edges: SystemEdges): this {
    if (!(set instanceof SystemSet)) {
      throw new UsageError('BAD_UNIT', `configure() takes a set from defineSystemSet(), not ${show(set)}.`);
    }
    this.link(set, edges);
    return this;
  }

  /** Called by `builder.installDriver`. Refuses a cycle, and an edge to a system that was never added. */
  install(builder: Pick<BaseBuilder, 'onBuild'>): SystemScheduler {
    const plan = (): Schedule => planSchedule(this.systems, this.links);
    const schedule = plan();
    // What was added since the last install is meant for this one, and no longer concerns the earlier schedulers.
    if (this.additions.count > 0) {
      this.additions.count = 0;
      this.additions = { count: 0, last: '' };
    }
    const scheduler = new SystemScheduler(schedule, this.additions);
    builder.onBuild((world) => scheduler.bind(world.registry, plan));
    return scheduler;
  }

  private link(subject: Subject, edges: SystemEdges): void {
    checkEdges(subject, edges);
    for (const name of LISTS) {
      const reversed = REVERSED[name];
      for (const other of edges[name as keyof SystemEdges] ?? []) {
        const [from, to] = reversed ? [subject, other] : [other, subject];
        this.links.push({ from, to, relation: reversed ?? (name as Relation) });
      }
    }
    this.additions.count++;
    this.additions.last = labelOf(subject);
  }
}

function checkEdges(subject: Subject, edges: SystemEdges): void {
  const isList = ([name, list]: [string, unknown]): boolean => {
    const fits = (item: unknown): boolean =>
      item instanceof SystemSet || (item instanceof System && name !== 'in');
    return LISTS.includes(name) && (list === undefined || (Array.isArray(list) && list.every(fits)));
  };
  if (typeof edges === 'object' && edges !== null && Object.entries(edges).every(isList)) return;
  throw new UsageError(
    'BAD_EDGE',
    `The edges of the ${labelOf(subject)} must be arrays of systems and sets, named ${LISTS.join(', ')}. The last takes sets only.`,
  );
}
