/**
 * Compiles a bound program to one WebAssembly function, a `BlockRunner`. Cold path.
 *
 * For each pair it runs the steps on groups of four slots. If all 32 slots match, it runs all eight groups as they
 * are. Otherwise it visits the groups that have a match, and the other lanes get back the bits that they had.
 */
import { type BlockRunner, type BoundProgram, identityOf, type NumberType, Op, Shape } from '../program.ts';
import {
  Access,
  apply,
  halves,
  literal,
  operation,
  select,
  type Value,
  VECTOR_BYTES,
  Vector,
  vector,
  withOneNaN,
} from './instructions.ts';
import { at, type Code, compile, get, int, repeat, set, Wasm, type WasmModule } from './wasm.ts';

/** The `i32` locals. The first three are the function's params, and the vectors follow. */
// biome-ignore format: reads as a table
const enum Local { From, To, Partial, Slot, FirstSlot, Bits, Groups, Offset, Count }

/** Four slots on their way through the steps: `slot` and the next three, after the one in `Local.Slot`. */
interface Group {
  readonly slot: number;
  /** For each step. */
  readonly values: Value[];
}

const PARAM_COUNT = 3;
const PAIR_BYTES = 8;
/** A longer program has one loop only, since masks are then a small part of its cost. */
const MOST_STEPS_UNROLLED = 100;
/** Groups that go through the steps together, so that the processor has other work while one waits for a result. */
const GROUPS_ABREAST = 4;
/** V8 optimises a function once about 13 MB of its code have run. A step is more than this many bytes. */
const BYTES_UNTIL_OPTIMISED = 16e6;
const LEAST_BYTES_PER_STEP = 16;

/** The module of a program whose places all lie in one WebAssembly memory. */
export function compileSimd(program: BoundProgram): WasmModule {
  const emitter = new Emitter(program);
  const body = emitter.emitFunction();
  return compile(Local.Count - PARAM_COUNT, emitter.localCount - Local.Count, body);
}

/**
 * An engine first compiles a function in haste, and well only when it has run for a while. So this runs it for that
 * while, before there are any matches: a pair without bits changes nothing.
 */
export function warmUp(run: BlockRunner, { steps }: BoundProgram): void {
  const bytesPerBlock = Shape.PairsPerBlock * steps.length * LEAST_BYTES_PER_STEP;
  for (let bytes = 0; bytes < BYTES_UNTIL_OPTIMISED; bytes += bytesPerBlock) run(0, Shape.PairsPerBlock, 0);
}

class Emitter {
  localCount: number = Local.Count;
  private readonly program: BoundProgram;
  /** The steps that are the same for all entities, which are worked out before the loop. */
  private readonly uniform: Group = { slot: 0, values: [] };
  /** The locals of each reduction. */
  private readonly totals: readonly number[][];

  constructor(program: BoundProgram) {
    this.program = program;
    this.totals = program.reductions.map(() => this.allot('f64'));
  }

  emitFunction(): Code {
    const { steps, places, reductions, pairs, partials } = this.program;
    const scale = (local: Local, bytes: number): Code => set(local, get(local), int(bytes), Wasm.Mul);
    const isFull = [get(Local.Bits), int(-1), Wasm.Eq];
    return [
      scale(Local.From, PAIR_BYTES),
      scale(Local.To, PAIR_BYTES),
      scale(Local.Partial, partials.BYTES_PER_ELEMENT),
      steps.map(({ op, args, value }, index) => {
        const isUniform =
          op === Op.Load ? places[value].stride === 0 : args.every((arg) => arg in this.uniform.values);
        return isUniform ? this.emitStep(index, this.uniform) : [];
      }),
      reductions.map(({ op }, index) => assign(this.totals[index], literal('f64', identityOf(op)))),
      repeat(
        set(Local.FirstSlot, get(Local.From), Wasm.Load, at(pairs.byteOffset)),
        set(Local.Bits, get(Local.From), Wasm.Load, at(pairs.byteOffset + pairs.BYTES_PER_ELEMENT)),
        steps.length > MOST_STEPS_UNROLLED
          ? this.emitSome()
          : [isFull, Wasm.If, Wasm.NoResult, this.emitAll(), Wasm.Else, this.emitSome(), Wasm.End],
        set(Local.From, get(Local.From), int(PAIR_BYTES), Wasm.Add),
        [get(Local.From), get(Local.To), Wasm.LessUnsigned],
      ),
      this.totals
        .flat()
        .map((half, index) => [
          vector(Vector.Store, get(Local.Partial), get(half)),
          at(partials.byteOffset + index * VECTOR_BYTES),
        ]),
    ];
  }

  private emitAll(): Code {
    const code = [set(Local.Slot, get(Local.FirstSlot))];
    for (let slot = 0; slot < Shape.SlotsPerPair; slot += GROUPS_ABREAST * Shape.Lanes) {
      const slots = Array.from({ length: GROUPS_ABREAST }, (_, group) => slot + group * Shape.Lanes);
      code.push(this.emitGroups(slots, undefined));
    }
    return code;
  }

  /** `Groups` has the lowest bit of each four set if any of them is, and loses one such bit in each round. */
  private emitSome(): Code {
    const smear = (local: Local, bits: number): Code => [
      get(local),
      get(local),
      int(bits),
      Wasm.ShiftRight,
      Wasm.Or,
    ];
    const ownBits = literal('i32', 1, 2, 4, 8);
    const spread = [vector(Vector.SplatI32, get(Local.Bits), get(Local.Offset), Wasm.ShiftRight)];
    const mask = this.allot('i32');
    return [
      set(Local.Groups, smear(Local.Bits, 1)),
      set(Local.Groups, smear(Local.Groups, 2), int(0x1111_1111), Wasm.And),
      repeat(
        set(Local.Offset, get(Local.Groups), Wasm.TrailingZeros),
        set(Local.Slot, get(Local.FirstSlot), get(Local.Offset), Wasm.Add),
        assign(mask, apply(Op.Equal, 'i32', [apply(Op.And, 'i32', [spread, ownBits]), ownBits])),
        this.emitGroups([0], mask.map(get)),
        set(Local.Groups, get(Local.Groups), get(Local.Groups), int(-1), Wasm.Add, Wasm.And),
        get(Local.Groups),
      ),
    ];
  }

  /** The whole program, for a group at each of `slots`. */
  private emitGroups(slots: readonly number[], mask: Value | undefined): Code {
    const { steps, cells, stores, reductions } = this.program;
    const groups = slots.map((slot): Group => ({ slot, values: this.uniform.values.slice() }));
    const masked = (type: NumberType, value: Value, other: Value): Value =>
      mask === undefined ? value : select(type, value, other, mask);
    return [
      steps.map((_, index) =>
        index in this.uniform.values ? [] : groups.map((group) => this.emitStep(index, group)),
      ),
      stores.map(({ cell, step }) =>
        groups.map((group) => {
          const { type } = cells[cell];
          const access = this.access(cell, group);
          const outgoing = this.allot(type);
          const value = masked(type, withOneNaN(type, group.values[step]), access.load());
          return [assign(outgoing, value), access.store(outgoing.map(get))];
        }),
      ),
      reductions.map(({ op, step }, index) =>
        groups.map(({ values }) => {
          const value = masked('f64', values[step], literal('f64', identityOf(op)));
          return assign(this.totals[index], apply(op, 'f64', [this.totals[index].map(get), value]));
        }),
      ),
    ];
  }

  private emitStep(index: number, group: Group): Code {
    const { steps } = this.program;
    const step = steps[index];
    const locals = this.allot(step.type);
    group.values[index] = locals.map(get);
    if (step.op === Op.Constant) return assign(locals, literal(step.type, step.value));
    if (step.op === Op.Load) return assign(locals, this.access(step.value, group).load());
    const inputs = step.args.map((arg) => steps[arg]);
    return assign(
      locals,
      operation(
        step,
        inputs,
        step.args.map((arg) => group.values[arg]),
      ),
    );
  }

  private access(cell: number, { slot }: Group): Access {
    const place = this.program.places[cell];
    return new Access(this.program.cells[cell], place, [get(Local.Slot), int(place.stride), Wasm.Mul], slot);
  }

  private allot(type: NumberType): number[] {
    return halves(type, () => this.localCount++);
  }
}

function assign(locals: readonly number[], value: Value): Code {
  return locals.map((local, half) => set(local, value[half]));
}
