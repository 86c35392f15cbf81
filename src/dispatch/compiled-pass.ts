/**
 * One pass over a schedule as straight-line code, in which every system has a call site of its own to be
 * inlined at. Generating it is cold; what is generated is hot.
 *
 * A *page* is one generated program. It walks its lanes, and calls one function for each *group* of a lane.
 * A lane or a group is passed over with one test when nothing upstream of it fired.
 */
import { type Code, join, js } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import type { BoundUnit } from '../world/bound-unit.ts';
import { bitOf, Lane, type UpstreamMasks } from './masks.ts';
import type { Pass } from './portable-pass.ts';

const enum Size {
  /** V8's inlining budget is per function: about this many small systems fit, with their accessors. */
  Group = 8,
  /** Keeps each function small enough for V8 to optimise, however long the schedule. */
  Page = 256,
}

/** `systems` is in running order. */
export function createCompiledPass(systems: readonly BoundUnit[], masks: UpstreamMasks): Pass {
  const results = masks.createResults();
  const pages = mapRanges(
    0,
    systems.length,
    Size.Page,
    (from: number, to: number): Pass => new PageCompiler(systems, masks, results).compile(from, to),
  );
  if (pages.length === 1) return pages[0];
  return (): number => {
    let ran = 0;
    for (let page = 0; page < pages.length; page++) ran += pages[page]();
    return ran;
  };
}

class PageCompiler {
  private readonly linker: Linker = new Linker();
  private readonly groups: Code[] = [];
  private readonly systems: readonly BoundUnit[];
  private readonly masks: UpstreamMasks;
  private readonly results: Code;

  constructor(systems: readonly BoundUnit[], masks: UpstreamMasks, results: Int32Array) {
    this.systems = systems;
    this.masks = masks;
    this.results = this.linker.constant(results);
  }

  compile(from: number, to: number): Pass {
    const lanes = mapRanges(from, to, Lane.Width, this.emitLane.bind(this));
    return this.linker.link(js`
      ${this.groups}
      return function page() {
        let ran = 0;
        ${lanes}
        return ran;
      };`);
  }

  private emitLane(from: number, to: number): Code {
    return js`
      ${this.results}[${from >> Lane.Shift}] = 0;
      if (${this.emitGate(from, to)}) {
        ${mapRanges(from, to, Size.Group, this.emitGroup.bind(this))}
      }`;
  }

  /** Declares the group's function and returns its call. The group works on its lane in the local `fired`. */
  private emitGroup(from: number, to: number): Code {
    const lane = js`${this.results}[${from >> Lane.Shift}]`;
    this.groups.push(js`
      const group${from} = () => {
        let fired = ${lane}, ran = 0, result;
        ${mapRanges(from, to, 1, this.emitSystem.bind(this))}
        ${lane} = fired;
        return ran;
      };`);
    return js`if (${this.emitGate(from, to)}) ran += group${from}();`;
  }

  private emitSystem(position: number): Code {
    const system = this.systems[position];
    return js`
      if (${this.emitGate(position, position + 1, position >> Lane.Shift)}) {
        ran++;
        try {
          ${system.emitCall(this.linker)}
          if (result === true || result === undefined) fired |= ${bitOf(position)};
        } catch (cause) {
          ${this.linker.constant(system)}.fail(cause);
        }
      }`;
  }

  /** Whether any system of the range may be due. The lane `localLane` is read from `fired`. */
  private emitGate(from: number, to: number, localLane?: number): Code {
    const gate = this.masks.gateOf(from, to);
    if (gate === undefined) return js`true`;
    const tests = Array.from(
      gate,
      ([lane, mask]: [number, number]): Code =>
        lane === localLane ? js`fired & ${mask}` : js`${this.results}[${lane}] & ${mask}`,
    );
    return join(tests, js` || `);
  }
}

/** Cuts the positions from `from` up to `to` into ranges of `size`, and maps each. */
function mapRanges<T>(from: number, to: number, size: number, map: (from: number, to: number) => T): T[] {
  const mapped: T[] = [];
  for (let start = from; start < to; start += size) mapped.push(map(start, Math.min(start + size, to)));
  return mapped;
}
