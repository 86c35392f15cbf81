/** Works out a bearer's `Stats` from its acting buffs. Hot path, but run only when those change. */
import { lowestBit } from '../../ecs/bit-set.ts';
import type { Columns } from '../../ecs/component.ts';
import type { Stats } from '../components.ts';
import { Combine, neutralOf, STAT_NAMES, STAT_RULES, type StatName } from '../kinds/stats.ts';
import { type BuffSlab, Float, Int, State } from './slab.ts';

const ALL_STATS: number = (1 << STAT_NAMES.length) - 1;
const SIZING_STATS: number = bitOf('extraHealth') | bitOf('extraEnergy') | bitOf('witherLimit');

export class StatDeriver {
  private readonly slab: BuffSlab;
  private readonly columns: readonly Float64Array[];
  private readonly bodies: Int32Array;
  /** By slot, a bit for each stat that needs no writing while no buff sets it. Each write is a cache miss. */
  private readonly knownNeutral: Int32Array;
  private readonly neutral: Float64Array = Float64Array.from(STAT_RULES, neutralOf);
  /** Between calls, `totals` equals `neutral` and `penalties` is all 0. */
  private readonly totals: Float64Array = this.neutral.slice();
  private readonly penalties: Float64Array = new Float64Array(STAT_RULES.length);

  /** Cold path. */
  constructor(slab: BuffSlab, stats: Columns<typeof Stats>) {
    this.slab = slab;
    this.columns = STAT_NAMES.map((name: StatName): Float64Array => stats[name]);
    this.bodies = stats.body;
    this.knownNeutral = new Int32Array(slab.first.length);
  }

  /** Has the next `derive` write every stat of a slot, whose columns somebody else has written. */
  forget(slot: number): void {
    this.knownNeutral[slot] = 0;
  }

  /** Cold path. `forget` for every slot. */
  forgetAll(): void {
    this.knownNeutral.fill(0);
  }

  /** Tells whether it wrote a stat on which a maximum depends. */
  derive(slot: number): boolean {
    const { slab, columns, neutral, totals, penalties } = this;
    let body = 0;
    let touched = 0;
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row)) {
      if (slab.stateOf(row) !== State.Acting) continue;
      if (slab.rules[slab.kindOf(row)].changesBody) body = slab.ints[2 * row + Int.Body];
      touched |= this.include(row);
    }
    this.bodies[slot] = body;
    const written = (touched | ~this.knownNeutral[slot]) & ALL_STATS;
    this.knownNeutral[slot] = ~touched;
    for (let bits = written; bits !== 0; bits &= bits - 1) {
      const index = lowestBit(bits);
      columns[index][slot] = totals[index] + penalties[index];
      totals[index] = neutral[index];
      penalties[index] = 0;
    }
    return (written & SIZING_STATS) !== 0;
  }

  /** Returns the bits of the stats that the buff sets. */
  private include(row: number): number {
    const { slab, totals } = this;
    const { stats } = slab.rules[slab.kindOf(row)];
    let touched = 0;
    for (let at = 0; at < stats.length; at++) {
      const { index, formula } = stats[at];
      touched |= 1 << index;
      formula.strength = slab.floats[row + Float.Strength];
      formula.evaluate();
      const value = formula.result;
      const total = totals[index];
      switch (STAT_RULES[index]) {
        case Combine.Product:
          totals[index] = total * value;
          break;
        case Combine.Sum:
          totals[index] = total + value;
          break;
        case Combine.Reduction:
          if (value < 0) this.penalties[index] += value;
          else totals[index] = Math.max(total, Math.min(value, 1));
          break;
        case Combine.Share:
          totals[index] = total + (1 - total) * Math.min(Math.max(value, 0), 1);
          break;
        case Combine.Highest:
          totals[index] = Math.max(total, value);
          break;
        case Combine.Override:
          totals[index] = Math.min(total < 0 ? 1 : total, Math.max(value, 0));
      }
    }
    return touched;
  }
}

function bitOf(name: StatName): number {
  return 1 << STAT_NAMES.indexOf(name);
}
