/**
 * Turns systems, sets and edges into a schedule. Cold path.
 *
 * A system is one node. A set is two, its start and its end, with its members between them. So an order between
 * two sets is one edge whatever their sizes, and holds through a set that is empty. Only gates are spelled out for
 * each member, and no set is left in what runs.
 */
import { LimitError, UsageError } from '../errors.ts';
import { Gate, UpstreamMasks } from './masks.ts';
import { findCycle, topologicalOrder } from './order.ts';
import { labelOf, type Subject, System, SystemSet } from './system.ts';

/** What the later of two nodes is to the earlier. */
export type Relation = 'after' | 'when' | 'follows' | 'in';

/** One edge as it was declared. With `in`, the set is `from`. */
export interface Link {
  readonly from: Subject;
  readonly to: Subject;
  readonly relation: Relation;
}

/** A system, or the start or the end of a set. */
export interface Node {
  readonly name: string;
  readonly subject: Subject;
  readonly system: System | undefined;
  /** From the nodes that come before it. */
  readonly edges: { readonly from: Node; readonly relation: Relation }[];
  /** Its place in the running order. Those of sets are counted apart. */
  position: number;
}

/** Both lists are in running order. */
export interface Schedule {
  readonly nodes: readonly Node[];
  readonly systems: readonly System[];
  readonly masks: UpstreamMasks;
}

/** Bounds what the gates of sets come to, member by member. */
const MAX_SET_EDGES = 10_000_000;

/** Refuses a cycle, and an edge to a system that is not among `added`. */
export function planSchedule(added: Iterable<System>, links: readonly Link[]): Schedule {
  const spans = new Map<Subject, [start: Node, end: Node]>();
  const nodeOf = (subject: Subject, name: string): Node => {
    const system = subject instanceof System ? subject : undefined;
    return { name, subject, system, edges: [], position: 0 };
  };
  // Sets are numbered first, so each is placed as soon as it can be and holds no system back.
  for (const set of links.flatMap(({ from, to }) => [from, to])) {
    if (!(set instanceof SystemSet) || spans.has(set)) continue;
    const [start, end] = ['start', 'end'].map((side) => nodeOf(set, `${side} of ${set.name}`));
    spans.set(set, [start, end]);
  }
  for (const system of added) {
    const node = nodeOf(system, system.name);
    spans.set(system, [node, node]);
  }

  for (const { from, to, relation } of links) {
    const [earlier, later] = [spans.get(from), spans.get(to)];
    if (earlier === undefined || later === undefined) {
      const [known, side, unknown] = earlier ? [from, 'before', to] : [to, 'after', from];
      throw new UsageError(
        'UNKNOWN_SYSTEM',
        `The ${labelOf(known)} runs ${side} the ${labelOf(unknown)}, which was never added. Add it, or drop the edge.`,
      );
    }
    later[0].edges.push({ from: earlier[relation === 'in' ? 0 : 1], relation });
    if (relation === 'in') earlier[1].edges.push({ from: later[1], relation });
  }
  for (const [start, end] of spans.values())
    if (end !== start && end.edges.length === 0) end.edges.push({ from: start, relation: 'in' });

  const nodes = inRunningOrder([...new Set([...spans.values()].flat())]);
  const systems: System[] = [];
  let others = 0;
  for (const node of nodes) node.position = node.system ? systems.push(node.system) - 1 : others++;
  return { nodes, systems, masks: masksOf(systems, links) };
}

function inRunningOrder(nodes: readonly Node[]): Node[] {
  for (const [index, node] of nodes.entries()) node.position = index;
  const upstreams = nodes.map(({ edges }) => edges.map(({ from }) => from.position));
  const order = topologicalOrder(upstreams);
  if (order.length === nodes.length) return order.map((index) => nodes[index]);
  const path = findCycle(upstreams, order).map((index) => nodes[index].name);
  throw new UsageError('CYCLE', `These systems form a cycle: ${path.join(' -> ')}. Remove one of its edges.`);
}

function masksOf(systems: readonly System[], links: readonly Link[]): UpstreamMasks {
  const positions = new Map<Subject, number>(systems.map((system, position) => [system, position]));
  const members = new Map<Subject, Subject[]>();
  for (const { from, to, relation } of links)
    if (relation === 'in') members.get(from)?.push(to) ?? members.set(from, [to]);
  const systemsIn = (subject: Subject): number[] => {
    const within = new Set([subject]);
    for (const each of within) for (const member of members.get(each) ?? []) within.add(member);
    return [...within].flatMap((each) => positions.get(each) ?? []);
  };

  const lists = Array.from({ length: systems.length * Gate.Count }, (): number[] => []);
  let setEdges = 0;
  for (const { from, to, relation } of links) {
    if (relation !== 'after' && relation !== 'when') continue;
    const [sources, targets] = [from, to].map(systemsIn);
    if (from instanceof SystemSet || to instanceof SystemSet) setEdges += sources.length * targets.length;
    if (setEdges > MAX_SET_EDGES) {
      throw new LimitError(
        'TOO_MANY_EDGES',
        `With the edge from the ${labelOf(from)} to the ${labelOf(to)}, sets gate over ${MAX_SET_EDGES} pairs of systems. Use follows.`,
      );
    }
    const gate = relation === 'when' ? Gate.When : Gate.After;
    for (const target of targets)
      for (const source of sources) lists[target * Gate.Count + gate].push(source);
  }
  return new UpstreamMasks(lists);
}
