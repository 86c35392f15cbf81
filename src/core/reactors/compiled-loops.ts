/**
 * The two hot loops of reactors as generated code, for the kinds and arrays that there are now.
 *
 * Each kind has a call site of its own to be inlined at. Each array is a constant, so that V8 folds its address
 * and length, which halves the instructions. If a reactor makes the arrays grow, `drain` returns early.
 */
import { type Code, js, OUT_OF_LINE } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import { Handles } from '../memory/handles.ts';
import type { BoundUnit } from '../world/bound-unit.ts';
import { Run } from './fan-out.ts';
import { fail, type Loops, runBuilt, type Tables } from './portable-loops.ts';
import { Kind } from './table.ts';
import { Waiting } from './wake-queue.ts';

/** Cold path. */
export function createCompiledLoops(tables: Tables): Loops {
  const linker = new Linker();
  // The first mark of each source copies its run, so V8 would take that for hot and inline it into `mark`.
  return linker.link(js`
    const copy = function (source) {
      if (this) { ${OUT_OF_LINE} }
      return ${linker.constant(tables.fanOut)}.copy(source);
    };
    return { ${emitMark(tables, linker)}, ${emitDrain(tables, linker)} };`);
}

function emitMark({ fanOut, queue }: Tables, linker: Linker): Code {
  const $ = linker.constant.bind(linker);
  const runs = $(fanOut.runs);
  return js`
    mark(source) {
      const run = (source & ${Handles.SlotMask}) * ${Run.Size};
      if (${runs}[run + ${Run.Source}] !== source || ${runs}[run + ${Run.Epoch}] !== ${$(fanOut)}.epoch) {
        if (!copy(source)) return;
      }
      let length = ${$(queue)}.length;
      for (let index = ${runs}[run + ${Run.Start}], end = ${runs}[run + ${Run.End}]; index < end; index++) {
        const slot = ${$(fanOut.pool)}[index];
        if (${$(queue.tickets)}[slot] !== ${Waiting.No}) continue;
        ${$(queue.slots)}[length] = slot;
        ${$(queue.tickets)}[slot] = length = (length + 1) | 0;
      }
      ${$(queue)}.length = length;
    }`;
}

function emitDrain({ queue, table }: Tables, linker: Linker): Code {
  const $ = linker.constant.bind(linker);
  const cases = table.sharedUnits.map(
    (unit: BoundUnit, index: number): Code => js`
      case ${Kind.FirstShared + index}:
        ${unit.emitCall(linker, js`context`)}
        break;`,
  );
  return js`
    drain(world, end) {
      let index = ${$(queue)}.cursor, cursorIfNoneRan = index, result;
      ${$(queue)}.stopAt = end;
      while (index < ${$(queue)}.stopAt) {
        const slot = ${$(queue.slots)}[index];
        ${$(queue)}.cursor = ++index;
        ${$(queue.tickets)}[slot] = ${Waiting.No};
        const kind = ${$(table.kinds)}[slot];
        const context = ${$(table.contexts)}[slot];
        try {
          switch (kind) {
            case ${Kind.Vacant}:
              if (slot === ${Handles.None}) ${$(queue)}.holes--;
              cursorIfNoneRan++;
              break;
            case ${Kind.Built}:
              ${$(runBuilt)}(context, world);
              break;
            ${cases}
          }
        } catch (cause) {
          ${$(fail)}(world, ${$(table)}.nameOf(kind, context), cause);
        }
      }
      return index > cursorIfNoneRan;
    }`;
}
