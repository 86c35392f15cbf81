/**
 * The compiled pass over a whole schedule. A long one goes over from the portable loop a page at a time.
 *
 * Generated code is slower than that loop until V8 has optimised it. V8 does so once a function has run enough
 * bytecode, which takes thousands of passes, and it drops requests when many come at once. So the functions of one
 * page are heated: they spin in an empty loop until the page has become fast, and then those of the next page do.
 *
 * Invariant: the clock decides only which code calls a system, never whether or in what order it runs.
 */
import type { BoundUnit } from '../world/bound-unit.ts';
import { compilePage, mapAligned, PAGE_SIZE } from './compiled-pass.ts';
import type { UpstreamMasks } from './masks.ts';
import { createPortablePass, type Pass } from './portable-pass.ts';

const enum Heating {
  /** V8 gets through this many systems in a second or two by itself. */
  MostUnheated = 512,
  /** Spins grow by this with each pass, so that V8 has seen the types before it compiles. */
  SpinStep = 200,
  MostSpins = 4000,
  /** Every so many passes, the page is timed without spins. */
  TimedEvery = 4,
  /** A page is fast once it beats its best time in these first passes by `Gain`. */
  ColdPasses = 8,
  Gain = 5,
  /** Gives up on a page whose own work hides the gain. */
  MostPasses = 160,
}

/** `systems` is in running order. */
export function createCompiledPass(systems: readonly BoundUnit[], masks: UpstreamMasks): Pass {
  const results = masks.createResults();
  const spins = new Int32Array(1);
  const isHeated = systems.length > Heating.MostUnheated;
  const pages = mapAligned(0, systems.length, PAGE_SIZE, (from, to) =>
    compilePage(systems, masks, results, from, to, isHeated ? spins : undefined),
  );
  if (pages.length === 1) return pages[0];
  const runPortablyFrom = createPortablePass(systems, masks, results);
  let fastPages = isHeated ? 0 : pages.length;
  let heatedPasses = 0;
  let coldMs = Infinity;

  function runSlowPages(): number {
    const page = fastPages;
    const isTimed = ++heatedPasses % Heating.TimedEvery === 0;
    spins[0] = isTimed ? 0 : Math.min(heatedPasses * Heating.SpinStep, Heating.MostSpins);
    const started = performance.now();
    const ran = pages[page]();
    const ms = isTimed ? performance.now() - started : Infinity;
    if (heatedPasses <= Heating.ColdPasses) coldMs = Math.min(coldMs, ms);
    else if (ms * Heating.Gain < coldMs || heatedPasses >= Heating.MostPasses) {
      fastPages++;
      heatedPasses = 0;
      coldMs = Infinity;
    }
    return ran + runPortablyFrom((page + 1) * PAGE_SIZE);
  }

  return (): number => {
    let ran = 0;
    spins[0] = 0;
    for (let page = 0; page < fastPages; page++) ran += pages[page]();
    return fastPages === pages.length ? ran : ran + runSlowPages();
  };
}
