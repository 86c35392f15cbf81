// Seeded random kernels, each with a model in plain JavaScript that shares no code with either backend.
import { array, bool, defineResource, f32, f64, i8, i16, i32, read, u8, u16, u32, write } from 'slabrt';
import { defineComponent, defineTag, query } from 'slabrt/ecs';
import { constant, defineKernel } from 'slabrt/kernels';

const FIELDS = { f32, f64, i32, i8, u8, i16, u16, u32, bool, singles: array(f32, 3), doubles: array(f64, 2) };
export const Row = defineComponent('Row', FIELDS);
export const Skipped = defineTag('Skipped');
export const Given = defineResource('Given', FIELDS);
export const Totals = defineResource('Totals', { sum: f64, single: f32, min: f64, max: f64, count: i32 });

const TYPES = { f32, f64, i32 };
const CELLS = {
  f32: [['f32'], ['singles', 0], ['singles', 2]],
  f64: [['f64'], ['doubles', 1]],
  i32: [['i32'], ['i8'], ['u8'], ['i16'], ['u16'], ['u32']],
  bool: [['bool']],
};
const EDGES = [
  0,
  -0,
  1,
  -1,
  0.5,
  -0.5,
  2.5,
  -2.5,
  0.49999997,
  2 ** 31,
  -(2 ** 31),
  2 ** 24 + 1,
  1e-42,
  5e-324,
  3e38,
  1e300,
  Infinity,
  -Infinity,
  Number.NaN,
];

const saturate = (a) => Math.min(Math.max(a, -(2 ** 31)), 2 ** 31 - 1) | 0;
const ROUND = { f32: Math.fround, f64: (a) => a, i32: (a) => a | 0, bool: (a) => a };
const COMMON = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  neg: (a) => -a,
  abs: Math.abs,
};
const FLOAT = {
  ...COMMON,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  sqrt: Math.sqrt,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round: Math.round,
};
const METHODS = {
  f32: FLOAT,
  f64: FLOAT,
  i32: {
    ...COMMON,
    mul: Math.imul,
    div: (a, b) => saturate(a / b),
    mod: (a, b) => (b === 0 ? a : a - Math.imul(saturate(a / b), b)),
    and: (a, b) => a & b,
    or: (a, b) => a | b,
    xor: (a, b) => a ^ b,
  },
  bool: { and: (a, b) => a && b, or: (a, b) => a || b, not: (a) => !a },
};
const SHIFTS = {
  shiftLeft: (a, b) => a << b,
  shiftRight: (a, b) => a >> b,
  shiftRightUnsigned: (a, b) => a >>> b,
};
const COMPARISONS = {
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
};

/** Gives numbers from 0 up to 1. */
export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    return ((mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61))) >>> 0) / 2 ** 32;
  };
}

/** A number of any size. `edges` is the share of awkward ones. */
export function numberFrom(random, edges) {
  return random() < edges
    ? EDGES[Math.floor(random() * EDGES.length)]
    : (random() - 0.5) * 10 ** (random() * 5);
}

/** `{ kernel, model }`. The model changes one row, a view, and gives what it adds to the totals. */
export function randomKernel(seed, { statements, edges }) {
  const random = randomOf(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const at = (record, [name, index]) => (index === undefined ? record[name] : record[name][index]);

  /** A term is `[describe, evaluate]`: both take the row and the resource. */
  function term(type, depth) {
    const round = ROUND[type];
    const call = (name, model, ...terms) => [
      (...args) => terms[0][0](...args)[name](...terms.slice(1).map(([describe]) => describe(...args))),
      (...args) => round(model(...terms.map(([, evaluate]) => evaluate(...args)))),
    ];
    const literal = (of, value = ROUND[of](numberFrom(random, edges))) => [() => value, () => value];
    const operand = (of) => (of !== 'bool' && random() < 0.3 ? literal(of) : term(of, depth - 1));
    const other = pick(['f32', 'f64', 'i32']);
    const choice = depth === 0 ? 0 : random();
    if (choice < 0.1) {
      const [cell, source, [value]] = [pick(CELLS[type]), random() < 0.8 ? 0 : 1, literal(type)];
      if (type !== 'bool' && random() < 0.1) return [() => constant(TYPES[type], value()), value];
      return [(...args) => at(args[source], cell), (...args) => round(at(args[source], cell))];
    }
    if (choice < 0.25)
      return call(
        'select',
        (is, a, b) => (is ? a : b),
        term('bool', depth - 1),
        term(type, depth - 1),
        operand(type),
      );
    if (type === 'bool' && choice < 0.8)
      return call(...pick(Object.entries(COMPARISONS)), term(other, depth - 1), operand(other));
    if (type !== 'bool' && choice < 0.4)
      return call(`to${type.toUpperCase()}`, type === 'i32' ? saturate : (a) => a, term(other, depth - 1));
    if (type === 'i32' && choice < 0.5)
      return call(
        ...pick(Object.entries(SHIFTS)),
        term(type, depth - 1),
        literal(type, Math.floor(random() * 32)),
      );
    const [name, model] = pick(Object.entries(METHODS[type]));
    return call(name, model, term(type, depth - 1), ...(model.length === 2 ? [operand(type)] : []));
  }

  const writes = Array.from({ length: statements }, () => {
    const type = pick(['f32', 'f32', 'f64', 'i32', 'i32', 'bool']);
    return [pick(CELLS[type]), term(type, 3)];
  });
  const folded = ['f64', 'f32', 'f32', 'i32', 'bool'].map((type) => term(type, 1));
  const params = [query({ write: { row: Row }, without: [Skipped] }), read(Given), write(Totals)];
  const kernel = defineKernel(`random ${seed}`, params, ({ row }, given, totals) => {
    for (const [cell, [describe]] of writes) at(row, cell).set(describe(row, given));
    const [sum, single, min, max, count] = folded.map(([describe]) => describe(row, given));
    totals.sum.setSum(sum);
    totals.single.setSum(single);
    totals.min.setMin(min);
    totals.max.setMax(max);
    totals.count.setSum(count);
  });
  function model(row, given) {
    for (const [[name, index], [, evaluate]] of writes) {
      if (index === undefined) row[name] = evaluate(row, given);
      else row[name][index] = evaluate(row, given);
    }
    return folded.map(([, evaluate]) => Number(evaluate(row, given)));
  }
  return { kernel, model };
}

/** Fills a world that has such a kernel. Stretches of its entities are all there, half there, or mostly skipped. */
export function populate(world, ecs, seed, { count, edges }) {
  const random = randomOf(seed + 1);
  const fill = (list) => {
    for (let index = 0; index < list.length; index++) list[index] = numberFrom(random, edges);
  };
  const rows = ecs.writeStorage(Row);
  const entities = Array.from({ length: count }, (_, index) => {
    const entity = ecs.spawn();
    rows.add(entity);
    if (random() < [0, 0.5, 0, 0.97][(index >> 6) % 4]) ecs.writeStorage(Skipped).add(entity);
    return entity;
  });
  for (const column of Object.values(rows.columns)) fill(column);
  rows.columns.bool.forEach((byte, slot, column) => {
    column[slot] = byte % 3;
  });
  const given = world.resourceMut(Given);
  for (const name of Object.keys(FIELDS)) {
    if (typeof given[name] === 'object') fill(given[name]);
    else given[name] = numberFrom(random, edges);
  }
  return entities;
}
