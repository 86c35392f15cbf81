/**
 * Kernels: systems that are described once, for one entity, and compiled for each world.
 *
 * Invariant: compiled code reaches only the memory of the columns. So the fields of resources are copied there
 * before each run, and results are written back after it, both by the thread that runs the schedule.
 */
import { System } from '../../core/dispatch/system.ts';
import { show, UsageError } from '../../core/errors.ts';
import { WORD_BYTES } from '../../core/memory/layout.ts';
import { BaseWorld } from '../../core/world/base-world.ts';
import type { Param } from '../../core/world/params.ts';
import type { Nothing } from '../../core/world/unit.ts';
import { Ecs } from '../ecs/ecs.ts';
import type { Matcher } from '../ecs/queries/matcher.ts';
import { BoundQuery } from '../ecs/queries/query.ts';
import type { ColumnStorage } from '../ecs/storage/column-storage.ts';
import { fold, store } from './compiler/portable.ts';
import { createKernelRunner, type KernelPlan } from './compiler/runner.ts';
import { compileSimd, warmUp } from './compiler/simd.ts';
import { canCompileVectors, instantiate } from './compiler/wasm.ts';
import type { KernelArguments } from './language/arguments.ts';
import { describeKernel } from './language/describe.ts';
import { type BoundProgram, type Cell, identityOf, type Place, type Program, Shape } from './program.ts';
import { type Binding, Signature } from './signature.ts';
import { Job } from './threads/job.ts';

/**
 * Defines a system that does the same to each entity of a query, four at a time. `describe` runs once, now: it gets
 * the fields of its params as expressions, and calls `set` on those that change.
 */
export function defineKernel<const Params extends readonly Param[]>(
  name: string,
  params: Params,
  describe: (...args: KernelArguments<Params>) => Nothing,
): System {
  // For the checks that every unit gets.
  const checked = new System('system', name, params, describe);
  const signature = new Signature(`kernel ${show(name)}`, 'BAD_KERNEL', checked.params);
  const program = describeKernel(name, signature, describe);
  const bind = (binding: Binding): BoundKernel => new BoundKernel(name, signature, program, binding);
  return new System('system', name, signature.paramsGiving(bind), runKernel);
}

/** How a world runs its kernels: `'portable'` with `codegen: false` and where the host forbids WebAssembly. */
export function kernelMode(world: BaseWorld): 'simd' | 'portable' {
  if (!(world instanceof BaseWorld))
    throw new UsageError('BAD_VALUE', `kernelMode() takes a built world, not ${show(world)}.`);
  const hasMemory = world.resource(Ecs).storages.memory?.wasm !== undefined;
  return hasMemory && world.registry.settings.codegen && canCompileVectors() ? 'simd' : 'portable';
}

function runKernel(kernel: BoundKernel): void {
  kernel.run();
}

/** A kernel in one world. */
class BoundKernel {
  private readonly program: BoundProgram;
  private readonly matcher: Matcher;
  private readonly job: Job;
  /** The fields of resources: each byte of `inputs` is a copy of the one of `slab` that `sources` names. */
  private readonly inputs: Uint8Array;
  private readonly sources: Int32Array;
  private readonly slab: Uint8Array;
  /** For each reduction. */
  private readonly results: readonly Place[];
  private readonly total: Float64Array = new Float64Array(1);

  /** Cold path. */
  constructor(name: string, signature: Signature, program: Program, { world, ecs, memory, query }: Binding) {
    const { cells, reductions } = program;
    const allocate = (bytes: number): Uint8Array => memory.allocate(bytes, `the ${signature.label}`);
    const inSlab = ({ param, byteOffset }: Cell): number => {
      const [{ key }] = signature.resources.filter((resource) => resource.param === param);
      return world.id(key) + byteOffset;
    };
    const ofResources = cells.filter(({ alias }) => alias === undefined);
    this.slab = new Uint8Array(world.slab);
    this.inputs = allocate(ofResources.length * WORD_BYTES);
    this.sources = Int32Array.from(
      ofResources.flatMap((cell) => Array.from({ length: WORD_BYTES }, (_, byte) => inSlab(cell) + byte)),
    );
    this.results = reductions.map(({ cell }) => placeIn(this.slab, inSlab(cells[cell]), 0));

    const places = cells.map((cell) => {
      if (cell.alias === undefined) return placeIn(this.inputs, ofResources.indexOf(cell) * WORD_BYTES, 0);
      const { slab } = ecs.storages.ensure(signature.components[cell.alias]) as ColumnStorage;
      const [{ field, byteOffset }] = slab.placed.filter((placed) => placed.field.name === cell.column);
      return placeIn(slab.bytes, byteOffset + cell.byteOffset, field.type.byteLength);
    });
    const pairCount = ecs.table.slotCount / Shape.SlotsPerPair;
    const partialCount = Math.ceil(pairCount / Shape.PairsPerBlock) * reductions.length * Shape.Lanes;
    const [pairs, partials] = [pairCount, partialCount].map((count) => allocate(count * WORD_BYTES));
    this.program = {
      ...program,
      places,
      pairs: new Int32Array(pairs.buffer, pairs.byteOffset, 2 * pairCount),
      partials: new Float64Array(partials.buffer, partials.byteOffset, partialCount),
    };

    let simd: KernelPlan['simd'];
    if (memory.wasm !== undefined && kernelMode(world) === 'simd') {
      simd = { module: compileSimd(this.program), memory: memory.wasm };
      warmUp(instantiate(simd.module, simd.memory), this.program);
    }
    const plan = { program: this.program, simd };
    const runPart = createKernelRunner(plan);
    this.matcher = BoundQuery.matcherOf(query);
    this.job = new Job(
      world,
      { name, plan },
      {
        grain: Shape.PairsPerBlock,
        runAll: (count) => runPart(0, count),
        runPart,
      },
    );
  }

  /** Hot path. */
  run(): void {
    const { inputs, sources, slab, program } = this;
    for (let byte = 0; byte < sources.length; byte++) inputs[byte] = slab[sources[byte]];
    const pairCount = this.matcher.refresh(program.pairs);
    this.job.run(pairCount);
    for (let index = 0; index < program.reductions.length; index++) this.finish(index, pairCount);
  }

  private finish(index: number, pairCount: number): void {
    const { total } = this;
    const { reductions, partials, cells } = this.program;
    const { op, cell } = reductions[index];
    total[0] = identityOf(op);
    for (let block = 0; block * Shape.PairsPerBlock < pairCount; block++) {
      const first = (block * reductions.length + index) * Shape.Lanes;
      for (let lane = 0; lane < Shape.Lanes; lane++) fold(op, total, 0, partials, first + lane);
    }
    store(cells[cell], this.results[index], FIRST_SLOT, 1, total);
  }
}

const FIRST_SLOT = new Int32Array(1);

function placeIn(bytes: Uint8Array, byteOffset: number, stride: number): Place {
  return {
    view: new DataView(bytes.buffer, bytes.byteOffset + byteOffset, bytes.length - byteOffset),
    stride,
  };
}
