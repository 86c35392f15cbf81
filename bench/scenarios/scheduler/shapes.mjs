// The graphs that every scheduler contender runs, and the work of each system.
//
// Resource 0 is the input, and system `index` writes resource `index + 1`. A system is
// `{ index, after, reads, gate?, branch? }`: `after` lists systems, and `reads` the resources that they wrote.
import { times, weightedSum } from '../../support/numbers.mjs';

function system(index, after, more) {
  return { index, after, reads: after.length > 0 ? after.map((upstream) => upstream + 1) : [0], ...more };
}

/** Each system follows the one before. */
export function chain(length) {
  return { turns: 1, systems: times(length, (index) => system(index, index > 0 ? [index - 1] : [])) };
}

/** A root, then `count` times two systems side by side and a third that joins them. */
export function diamonds(count) {
  const below = (top) => [
    system(top + 1, [top]),
    system(top + 2, [top]),
    system(top + 3, [top + 1, top + 2]),
  ];
  return { turns: 1, systems: [system(0, []), ...times(count, (diamond) => below(diamond * 3)).flat()] };
}

/** Chains that each start with a gate. The gates take turns: in a pass, one returns true. */
export function gatedBranches(count, length) {
  const systems = times(count * length, (index) => {
    const branch = Math.floor(index / length);
    return index % length === 0
      ? system(index, [], { gate: branch })
      : system(index, [index - 1], { branch });
  });
  return { turns: count, systems };
}

/** The source text of a system: its `params`, its `work`, and the expression of its `result`. */
export function sourceOf({ index, reads, gate }) {
  const joins = reads.length === 2;
  return {
    params: joins ? 'from, other, to' : 'from, to',
    work: `to.x = from.x + ${(index + 1) * 0.25}; to.y += ${joins ? 'other' : 'from'}.x;`,
    result: gate === undefined ? 'true' : `from.y === ${gate}`,
  };
}

/** A function that writes the input of a pass: a changing number, and whose turn it is. */
export function feeder(input, { turns, origin = 0.5 }) {
  return (pass) => {
    input.x = origin + (pass & 1023) * 0.25;
    input.y = pass % turns;
  };
}

/** Each `y` has summed what its system read, so it shows every run and every skip. */
export function checksumOf(resources) {
  return weightedSum(resources.map(({ x, y }) => x + y));
}
