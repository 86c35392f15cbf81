/**
 * Counts and times each unit of a world. It wraps units as they are bound, so a world without it pays nothing.
 * With it, a run costs two readings of the clock, which is more than a small unit.
 */
import { UsageError } from '../core/errors.ts';
import type { Mutable } from '../core/memory/view.ts';
import type { UnitObserver } from '../core/world/observer.ts';
import type { Body, Role, Unit } from '../core/world/unit.ts';
import type { WorldBuilder } from '../core/world/world.ts';

/** What one unit has done. All reactors of a kind count as one. */
export interface UnitProfile {
  readonly name: string;
  readonly role: Role;
  readonly runs: number;
  /** Finished passes of a scheduler in which this system did not run. */
  readonly skips: number;
  /** Includes the units that it called, and about one reading of the clock for each run. */
  readonly totalMs: number;
}

/** The figures of one world. */
export interface Profiler {
  /** A row for every unit that was bound, the most time first. It suits `console.table`. */
  report(): UnitProfile[];
  /** Sets all figures to zero, as after a warm-up. */
  reset(): void;
}

type Tally = Mutable<UnitProfile>;

/** Turns profiling on for the world that `builder` will build. */
export function installProfiler(builder: WorldBuilder): Profiler {
  if (builder.observer !== undefined) {
    throw new UsageError('DUPLICATE_PROFILER', 'This builder has a profiler already. Keep the first one.');
  }
  const profiler = new UnitProfiler();
  builder.installPlugin((): void => {
    builder.observer = profiler;
  });
  return profiler;
}

class UnitProfiler implements Profiler, UnitObserver {
  private readonly tallies: Map<Unit, Tally> = new Map();

  report(): UnitProfile[] {
    const rows = Array.from(this.tallies.values(), (tally: Tally): UnitProfile => ({ ...tally }));
    return rows.sort((a: UnitProfile, b: UnitProfile): number => b.totalMs - a.totalMs);
  }

  reset(): void {
    for (const tally of this.tallies.values()) Object.assign(tally, { runs: 0, skips: 0, totalMs: 0 });
  }

  wrapUnit(unit: Unit): Body {
    const tally = this.tallyOf(unit);
    const { body } = unit;
    return (...args: unknown[]): unknown => {
      tally.runs++;
      const start = performance.now();
      try {
        return body(...args);
      } finally {
        tally.totalMs += performance.now() - start;
      }
    };
  }

  wrapPass(systems: readonly Unit[], pass: () => number): () => number {
    const tallies = systems.map((system: Unit): Tally => this.tallyOf(system));
    const runsBefore = new Float64Array(tallies.length);
    return (): number => {
      for (let index = 0; index < tallies.length; index++) runsBefore[index] = tallies[index].runs;
      const ran = pass();
      for (let index = 0; index < tallies.length; index++) {
        if (tallies[index].runs === runsBefore[index]) tallies[index].skips++;
      }
      return ran;
    };
  }

  private tallyOf(unit: Unit): Tally {
    const tally = this.tallies.get(unit) ?? {
      name: unit.name,
      role: unit.role,
      runs: 0,
      skips: 0,
      totalMs: 0,
    };
    this.tallies.set(unit, tally);
    return tally;
  }
}
