// The ECS workloads, as data that every library is given alike. Each component is one 32-bit integer.
import { unit } from '../../support/units.mjs';

const LETTERS = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];

const group = (count, components) => ({ count, components });
const system = (kind, a, b) => ({ kind, a, b });

/** What a system does to the entity with the index `id`, given the columns `a` and `b`. */
export const ARITHMETIC = {
  double: 'a[id] = (a[id] * 2) | 0;',
  swap: 'const held = a[id]; a[id] = b[id]; b[id] = held;',
  move: 'a[id] = (a[id] + b[id]) | 0;',
};

/** Each of the other kinds walks the entities with `a`: it spawns a `b`, destroys them, adds `b` or removes `a`. */
function shape(groups, systems, spare = 0) {
  const named = [
    ...groups.flatMap(({ components }) => components),
    ...systems.flatMap(({ a, b }) => [a, b ?? a]),
  ];
  const population = groups.reduce((sum, { count }) => sum + count, 0);
  return { groups, systems, components: [...new Set(named)], population, capacity: population + spare };
}

export const packed5 = shape(
  [group(1000, [...'ABCDE'])],
  [...'ABCDE'].map((name) => system('double', name)),
);

export const simpleIter = shape(
  ['AB', 'ABC', 'ABCD', 'ABCE'].map((names) => group(1000, [...names])),
  ['AB', 'CD', 'CE'].map((pair) => system('swap', ...pair)),
);

export const fragIter = shape(
  LETTERS.map((letter) => group(100, ['Data', letter])),
  [system('double', 'Data'), system('double', 'Z')],
);

export const entityCycle = shape(
  [group(1000, ['A'])],
  [system('spawn', 'A', 'B'), system('destroy', 'B')],
  1000,
);

export const addRemove = shape([group(1000, ['A'])], [system('add', 'A', 'B'), system('remove', 'B')]);

export const moving = (count) => shape([group(count, ['A', 'B'])], [system('move', 'A', 'B')]);

/** The components that an entity needs for a system to visit it. */
export const needs = ({ kind, a, b }) => (kind in ARITHMETIC && b ? [a, b] : [a]);

/**
 * A system's function, as distinct to V8 as one written out by hand. What `scope` holds are constants to it, as they
 * would be in a module.
 */
export function compileSystem({ kind, a, b = '' }, scope, source) {
  return unit(`${kind}${a}${b}`, `(${Object.keys(scope)}) => ${source}`)(...Object.values(scope));
}

/**
 * Fills a library's world and makes it a contender. The library gives `create(components)`, which returns the
 * entity's index in the columns, `columns` by component, and `update()`. Systems that destroy or remove add what they
 * see to `tally[0]`.
 */
export function populate({ groups, population }, { create, columns, update, tally }) {
  const ids = new Int32Array(population);
  const valuesOf = function* () {
    let entity = 0;
    for (const { count, components } of groups) {
      for (const end = entity + count; entity < end; entity++) {
        for (const name of components) yield columns[name][ids[entity]];
      }
    }
  };

  let created = 0;
  for (const { count, components } of groups) {
    for (const end = created + count; created < end; created++) {
      const id = create(components);
      ids[created] = id;
      for (let at = 0; at < components.length; at++) columns[components[at]][id] = (created % 97) + at + 1;
    }
  }
  const input = columns[groups[0].components[0]];
  return {
    pass(index) {
      input[ids[index % population]] = index & 1023;
      update();
    },
    checksum() {
      let sum = tally[0];
      for (const value of valuesOf()) sum = (Math.imul(sum, 31) + value) | 0;
      return sum;
    },
  };
}

/** An object with `make(name)` under each name. */
export const byName = (names, make) => Object.fromEntries(names.map((name) => [name, make(name)]));
