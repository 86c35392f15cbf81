/** Runs a plain system on a part of its query's entities, on any thread. */
import type { System } from '../../../core/dispatch/system.ts';
import { refusePromise } from '../../../core/world/unit.ts';
import type { Component } from '../../ecs/component.ts';
import { MatchList } from '../../ecs/queries/match-list.ts';
import { columnAt, nameColumns } from '../../ecs/storage/columns.ts';
import type { Signature } from '../signature.ts';
import type { PartRunner } from './control.ts';

/** All that a worker needs to run a parallel system, besides the system. */
export interface SystemPlan {
  /** The URL of the module that exports it. */
  readonly module: string;
  /** From `describeMemory`. */
  readonly memory: string;
  /** The bytes of each resource. */
  readonly resources: readonly Uint8Array[];
  /** The bytes of each column of each component, by the query's name for that. */
  readonly columns: Readonly<Record<string, readonly Uint8Array[]>>;
  readonly slots: Int32Array;
  readonly entities: Int32Array;
}

/** A query as its system sees it in one part. */
class Part {
  size: number = 0;
  readonly slots: MatchList;
  readonly entities: MatchList;

  constructor(plan: SystemPlan, columns: object, from: number) {
    const rest = ({ length, buffer, byteOffset, BYTES_PER_ELEMENT }: Int32Array): MatchList =>
      new MatchList(length - from, buffer, byteOffset + from * BYTES_PER_ELEMENT);
    this.slots = rest(plan.slots);
    this.entities = rest(plan.entities);
    Object.assign(this, columns);
  }

  [Symbol.iterator](): Iterator<number> {
    return this.entities[Symbol.iterator]();
  }
}

/** Tells apart two systems that would read the same memory in different ways. */
export function describeMemory({ components, resources }: Signature): string {
  return JSON.stringify([
    Object.entries(components).map(([alias, { name, layout }]) => [alias, name, layout.signature]),
    resources.map(({ param, key }) => [param, key.name, key.struct.layout.signature]),
  ]);
}

/** Cold path. A worker's own objects for the columns in `plan`, by the query's names. */
export function columnsIn(plan: SystemPlan, { components }: Signature): object {
  const columnsOf = ({ format }: Component, blocks: readonly Uint8Array[]): object => {
    const leaves = format.leaves.map((leaf) => {
      const { buffer, byteOffset, length } = blocks[leaf.index];
      return columnAt(leaf, buffer, byteOffset, length / leaf.type.byteLength);
    });
    return nameColumns(format.root, leaves, true);
  };
  return Object.fromEntries(
    Object.entries(components).map(([alias, component]) => [
      alias,
      columnsOf(component, plan.columns[alias]),
    ]),
  );
}

/** Cold path. Parts start at few places, so the function that this gives soon has an object for each. */
export function createPartRunner(
  { body }: System,
  signature: Signature,
  plan: SystemPlan,
  columns: object,
): PartRunner {
  const parts = new Map<number, Part>();
  const args: unknown[] = [];
  for (const [index, { param, key }] of signature.resources.entries())
    args[param] = key.struct.viewAt(plan.resources[index].buffer, plan.resources[index].byteOffset);
  return (from, to) => {
    let part = parts.get(from);
    if (part === undefined) {
      part = new Part(plan, columns, from);
      parts.set(from, part);
    }
    part.size = to - from;
    part.slots.size = part.size;
    part.entities.size = part.size;
    args[signature.query] = part;
    const result = body(...args);
    if (typeof result === 'object') refusePromise(result);
    return result;
  };
}
