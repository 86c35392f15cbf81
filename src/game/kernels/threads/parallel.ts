/**
 * Plain systems whose entities a pool may divide.
 *
 * Invariant: work that stays on the caller gets the real query and resources, and pays for no copy.
 */
import { System } from '../../../core/dispatch/system.ts';
import { show, UsageError } from '../../../core/errors.ts';
import { isShared } from '../../../core/memory/shared.ts';
import { BoundQuery } from '../../ecs/queries/query.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import { type Binding, Signature } from '../signature.ts';
import type { PartRunner } from './control.ts';
import { Job, type Work } from './job.ts';
import { JOIN, type Joinable } from './orders.ts';
import { columnsIn, createPartRunner, describeMemory, type SystemPlan } from './parts.ts';

/**
 * A system like `system`, whose function may run on several threads at once, each time with a part of its query's
 * entities. `module` is the URL of a module that exports the result, for the workers to import.
 */
export function parallel(system: System, module: URL | string): System {
  if (!(system instanceof System))
    throw new UsageError('BAD_UNIT', `parallel() takes a system from defineSystem(), not ${show(system)}.`);
  const { name, params } = system;
  const signature = new Signature(`parallel system ${show(name)}`, 'BAD_PARALLEL_SYSTEM', params);
  if (!URL.canParse(String(module)))
    signature.refuse(`needs the whole URL of its module, such as import.meta.url, not ${show(module)}`);
  for (const { key, writes } of signature.resources) {
    if (writes)
      signature.refuse(`cannot write ${show(key.name)} from many threads. Write a column, or use a kernel`);
  }
  const bind = (binding: Binding): SystemWork => new SystemWork(system, String(module), signature, binding);
  const joinable: Joinable = {
    [JOIN]: (plan) =>
      plan.memory === describeMemory(signature)
        ? createPartRunner(system, signature, plan, columnsIn(plan, signature))
        : undefined,
  };
  return Object.assign(new System('system', name, signature.paramsGiving(bind), runWork), joinable);
}

function runWork({ job, query }: SystemWork): unknown {
  return job.run(query.refresh().size);
}

/** A parallel system in one world. Its units are the places in the query's lists. */
class SystemWork implements Work {
  readonly grain: number = 1;
  readonly runPart: PartRunner;
  readonly job: Job;
  readonly query: BoundQuery;
  private readonly body: System['body'];
  private readonly args: readonly unknown[];
  private readonly plan: SystemPlan;
  /** Resources of a slab that is not shared, with their copies. */
  private readonly copies: { readonly from: Uint8Array; readonly to: Uint8Array }[] = [];
  private sharedVersion: number = -1;

  /** Cold path. */
  constructor(system: System, module: string, signature: Signature, { world, ecs, memory, query }: Binding) {
    const allocate = (bytes: number): Uint8Array => memory.allocate(bytes, `the ${signature.label}`);
    const [slots, entities] = [0, 1].map(() => {
      const { buffer, byteOffset } = allocate(ecs.capacity * Int32Array.BYTES_PER_ELEMENT);
      return new Int32Array(buffer, byteOffset, ecs.capacity);
    });
    const resources = signature.resources.map(({ key }) => {
      const from = world.bytes(world.id(key));
      if (isShared(from.buffer)) return from;
      const to = allocate(from.length);
      this.copies.push({ from, to });
      return to;
    });
    const byAlias = <T>(make: (alias: string) => T): Record<string, T> =>
      Object.fromEntries(Object.keys(signature.components).map((alias) => [alias, make(alias)]));
    const columns = byAlias((alias) => {
      const { slab, rowCount } = ecs.storages.ensure(signature.components[alias]) as ColumnStorage;
      return slab.placed.map(({ field, byteOffset }) =>
        slab.bytes.subarray(byteOffset, byteOffset + rowCount * field.type.byteLength),
      );
    });
    this.plan = { module, memory: describeMemory(signature), resources, columns, slots, entities };
    this.runPart = createPartRunner(
      system,
      signature,
      this.plan,
      byAlias((alias) => Reflect.get(query, alias)),
    );
    this.query = query;
    this.body = system.body;
    this.args = signature.resources
      .map(({ key }): object => world.resource(key))
      .toSpliced(signature.query, 0, query);
    this.job = new Job(world, { name: system.name, plan: this.plan }, this);
  }

  /** Hot path. */
  runAll(): unknown {
    const { body } = this;
    return body(...this.args);
  }

  /** Hot path. */
  share(count: number): void {
    const { copies, plan } = this;
    for (let index = 0; index < copies.length; index++) copies[index].to.set(copies[index].from);
    const { listedVersion, slots, entities } = BoundQuery.matcherOf(this.query);
    if (listedVersion === this.sharedVersion) return;
    this.sharedVersion = listedVersion;
    copyStart(slots.room, plan.slots, count);
    copyStart(entities.room, plan.entities, count);
  }
}

/** `subarray` would allocate. */
function copyStart(from: Int32Array, to: Int32Array, count: number): void {
  for (let index = 0; index < count; index++) to[index] = from[index];
}
