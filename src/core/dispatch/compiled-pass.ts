/**
 * A page of a schedule as straight-line code, in which every system has a call site of its own to be
 * inlined at. Generating it is cold; what is generated is hot.
 *
 * V8's inlining budget is per function, and it does not inline at a site that is seldom reached. So the code has
 * three levels. A *page* is one generated program, and calls its *stages*. A stage runs roots itself, and hands a
 * long stretch of other systems to *groups*. A group, or a whole lane of them, is passed over with one test when
 * nothing upstream of it fired.
 */
import { type Code, join, js } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import type { BoundUnit } from '../world/bound-unit.ts';
import { bitOf, Gate, Lane, type UpstreamMasks } from './masks.ts';
import type { Pass } from './portable-pass.ts';

const enum Size {
  /** A shorter stretch between roots is not worth a call. */
  LongStretch = 4,
  /** About this many small systems, with their accessors, fit the budget of one function. */
  Inlined = 8,
}

/** Keeps each function small enough for V8 to optimise, however long the schedule. */
export const PAGE_SIZE = 256;

/**
 * The systems from `from` up to `to` of `systems`, which is in running order. With `spins`, each function first
 * turns an empty loop `spins[0]` times.
 */
export function compilePage(
  systems: readonly BoundUnit[],
  masks: UpstreamMasks,
  results: Int32Array,
  from: number,
  to: number,
  spins?: Int32Array,
): Pass {
  return new PageCompiler(systems, masks, results, spins).compile(from, to);
}

/** Never runs. Newer V8s count a loop's whole length for each turn, and so need far fewer turns. */
const BALLAST: Code[] = /* @__PURE__ */ Array(64).fill(js`turn = 1e9;`);

class PageCompiler {
  private readonly linker: Linker = new Linker();
  private readonly declarations: Code[] = [];
  private readonly systems: readonly BoundUnit[];
  private readonly masks: UpstreamMasks;
  private readonly results: Code;
  private readonly prologue: Code;

  constructor(systems: readonly BoundUnit[], masks: UpstreamMasks, results: Int32Array, spins?: Int32Array) {
    this.systems = systems;
    this.masks = masks;
    this.results = this.linker.constant(results);
    this.prologue = spins
      ? js`for (let turn = ${this.linker.constant(spins)}[0]; turn > 0; turn--) if (turn < 0) { ${BALLAST} }`
      : js``;
  }

  compile(from: number, to: number): Pass {
    const clear = mapAligned(from, to, Lane.Width, (start: number): Code => js`${this.laneOf(start)} = 0;`);
    const stages = this.emitStages(from, to);
    const body =
      stages.length === 1
        ? stages[0]
        : stages.map((stage: Code[]): Code => js`ran += ${this.declare(stage)}();`);
    const page = this.declare([...clear, ...body]);
    return this.linker.link(js`${this.declarations} return ${page};`);
  }

  /** The statements of each stage. */
  private emitStages(from: number, to: number): Code[][] {
    const stages: Code[][] = [[]];
    let inlined = 0;
    for (let position = from; position < to; ) {
      let stretchEnd = position;
      while (stretchEnd < to && !this.masks.isRoot(stretchEnd)) stretchEnd++;
      if (stretchEnd - position >= Size.LongStretch) {
        stages[stages.length - 1].push(
          ...mapAligned(position, stretchEnd, Lane.Width, this.emitLane.bind(this)),
        );
        position = stretchEnd;
      } else {
        if (inlined > 0 && inlined % Size.Inlined === 0) stages.push([]);
        stages[stages.length - 1].push(this.emitSystem(position, this.laneOf(position)));
        inlined++;
        position++;
      }
    }
    return stages;
  }

  /** The part of a stretch that lies in one lane. */
  private emitLane(from: number, to: number): Code {
    const groups = mapAligned(from, to, Size.Inlined, this.emitGroup.bind(this));
    return js`if (${this.emitGate(from, to)}) { ${groups} }`;
  }

  /** A group keeps its lane in a register. */
  private emitGroup(from: number, to: number): Code {
    const group = this.declare([
      js`let fired = ${this.laneOf(from)};`,
      ...mapAligned(from, to, 1, (position: number): Code => this.emitSystem(position, js`fired`)),
      js`${this.laneOf(from)} = fired;`,
    ]);
    return js`if (${this.emitGate(from, to)}) ran += ${group}();`;
  }

  private emitSystem(position: number, ownLane: Code): Code {
    const system = this.systems[position];
    const conditions = this.masks
      .pairsOf(position, Gate.When)
      .map(([lane, mask]) => js`&& (${this.emitLaneAt(lane, position, ownLane)} & ${mask}) === ${mask}`);
    return js`
      if ((${this.emitGate(position, position + 1, ownLane)}) ${conditions}) {
        ran++;
        try {
          ${system.emitCall(this.linker)}
          if (result === true || result === undefined) ${ownLane} |= ${bitOf(position)};
        } catch (cause) {
          ${this.linker.constant(system)}.fail(cause);
        }
      }`;
  }

  /** Whether any system of the range may be due. */
  private emitGate(from: number, to: number, ownLane: Code = this.laneOf(from)): Code {
    const gate = this.masks.gateOf(from, to);
    if (gate === undefined) return js`true`;
    const tests = Array.from(gate, ([lane, mask]) => js`${this.emitLaneAt(lane, from, ownLane)} & ${mask}`);
    return join(tests, js` || `);
  }

  /** A lane of results, as the system at `position` reads it. */
  private emitLaneAt(lane: number, position: number, ownLane: Code): Code {
    return lane === position >> Lane.Shift ? ownLane : js`${this.results}[${lane}]`;
  }

  private laneOf(position: number): Code {
    return js`${this.results}[${position >> Lane.Shift}]`;
  }

  /** Declares a function that runs `statements` and returns how many systems ran. Returns its name. */
  private declare(statements: readonly Code[]): Code {
    const name = js`systems${this.declarations.length}`;
    // In parentheses, V8 makes its bytecode now and not in the first pass.
    this.declarations.push(js`
      const ${name} = (function () {
        ${this.prologue}
        let ran = 0, result;
        ${statements}
        return ran;
      });`);
    return name;
  }
}

/** Cuts the positions from `from` up to `to` at the multiples of `size`, and maps each piece. */
export function mapAligned<T>(
  from: number,
  to: number,
  size: number,
  map: (from: number, to: number) => T,
): T[] {
  const mapped: T[] = [];
  for (let start = from; start < to; ) {
    const end = Math.min(start - (start % size) + size, to);
    mapped.push(map(start, end));
    start = end;
  }
  return mapped;
}
