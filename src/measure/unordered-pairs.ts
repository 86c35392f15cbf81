/**
 * Finds the systems whose order matters and rests on nothing but the order of adding. Cold path.
 *
 * It takes one lane of systems at a time, and passes their bits down the graph, so memory is linear.
 */

import { bitOf, Lane, positionsIn } from '../core/dispatch/masks.ts';
import { SystemScheduler } from '../core/dispatch/scheduler.ts';
import type { System } from '../core/dispatch/system.ts';
import { LimitError, show, UsageError } from '../core/errors.ts';
import type { ResourceKey } from '../core/world/keys.ts';

/** Two systems, of which at least one writes something that both use. */
export interface UnorderedPair {
  /** The name of the one that runs first. */
  readonly first: string;
  readonly second: string;
  /** The names of those resources and components. */
  readonly data: string[];
}

/** A resource, or the name of a component. */
type Datum = ResourceKey | string;

const MAX_PAIRS = 100_000;

/** The pairs of systems of which one writes what the other uses, and which no edges put in order. In running order. */
export function unorderedPairs(scheduler: SystemScheduler): UnorderedPair[] {
  if (!(scheduler instanceof SystemScheduler)) {
    throw new UsageError(
      'BAD_VALUE',
      `unorderedPairs() takes the scheduler that installDriver() returns, not ${show(scheduler)}.`,
    );
  }
  const { nodes, systems } = scheduler.schedule;
  const touched = systems.map(touchedBy);
  const pairs: UnorderedPair[][] = systems.map(() => []);
  const indices = new Map(nodes.map((node, index) => [node, index]));
  const upstreams = nodes.map(({ edges }) => edges.map(({ from }) => indices.get(from) as number));
  const reached = new Int32Array(nodes.length);
  let count = 0;

  for (let lane = 0; lane * Lane.Width < systems.length; lane++) {
    // For each datum, the lane's systems so far that use it, and those that write it.
    const users = new Map<Datum, number>();
    const writers = new Map<Datum, number>();
    const rivalsFor = (datum: Datum, writes: boolean): number => (writes ? users : writers).get(datum) ?? 0;

    nodes.forEach(({ system, position }, index) => {
      reached[index] = 0;
      for (const upstream of upstreams[index]) reached[index] |= reached[upstream];
      if (system === undefined) return;
      let rivals = 0;
      for (const [datum, writes] of touched[position]) rivals |= rivalsFor(datum, writes);
      rivals &= ~reached[index];
      for (const first of rivals === 0 ? [] : positionsIn(lane, rivals)) {
        const data = touched[position]
          .filter(([datum, writes]) => rivalsFor(datum, writes) & bitOf(first))
          .map(([datum]) => (typeof datum === 'string' ? datum : datum.name));
        if (++count > MAX_PAIRS) throw tooManyPairs(data[0]);
        pairs[first].push({ first: systems[first].name, second: system.name, data });
      }
      if (position >> Lane.Shift !== lane) return;
      reached[index] |= bitOf(position);
      for (const [datum, writes] of touched[position])
        for (const masks of writes ? [users, writers] : [users])
          masks.set(datum, (masks.get(datum) ?? 0) | bitOf(position));
    });
  }
  return pairs.flat();
}

function touchedBy({ params }: System): [datum: Datum, writes: boolean][] {
  const touched = new Map<Datum, boolean>();
  const touch = (datum: Datum, writes: boolean): unknown => touched.set(datum, touched.get(datum) || writes);
  for (const { behaviour } of params) {
    for (const { key, writes } of behaviour.accesses) touch(key, writes);
    for (const { name, writes, partOf } of behaviour.uses ?? []) {
      touch(name, writes);
      if (partOf !== undefined) touch(partOf, false);
    }
  }
  return [...touched];
}

function tooManyPairs(datum: string): LimitError {
  return new LimitError(
    'TOO_MANY_PAIRS',
    `Over ${MAX_PAIRS} pairs of systems have no order. Start with those that use ${show(datum)}: put them in sets.`,
  );
}
