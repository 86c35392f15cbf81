import { kernelMode } from 'slabrt/kernels';
import { expect, test } from 'vitest';
import { Given, populate, Row, randomKernel, Skipped, Totals } from './random.mjs';
import { bytesOf, worldWith } from './support.ts';

const FIRST_SEED = Number(process.env.SEED ?? 1);

/** Each value as text, in which all NaNs are alike and the two zeros are not. */
const valuesOf = (ecs) =>
  Object.values(ecs.readStorage(Row).columns).map((column) =>
    Array.from(column, (value) => (Object.is(value, -0) ? '-0' : value)).join(),
  );

const bitsOf = ({ world, ecs }) =>
  Buffer.concat([...Object.values(ecs.readStorage(Row).columns), world.bytes(world.id(Totals))].map(bytesOf));

test.each([
  { title: 'short kernels on awkward numbers', kernels: 40, statements: 2, edges: 0.3, count: 250 },
  { title: 'long kernels', kernels: 10, statements: 25, edges: 0.02, count: 250 },
  { title: 'sums over several blocks', kernels: 4, statements: 1, edges: 0, count: 3500 },
])('both paths give the same bits, and the values of a model: $title', ({ kernels, ...shape }) => {
  for (let seed = FIRST_SEED; seed < FIRST_SEED + kernels; seed++) {
    const { kernel, model } = randomKernel(seed, shape);
    const [simd, portable, plain] = [true, false, false].map((codegen) => {
      const made = worldWith([kernel], { codegen, capacity: shape.count, resources: [[Given], [Totals]] });
      return { ...made, entities: populate(made.world, made.ecs, seed, shape) };
    });
    expect([kernelMode(simd.world), kernelMode(portable.world)]).toEqual(['simd', 'portable']);
    simd.run();
    portable.run();
    expect(bitsOf(simd).equals(bitsOf(portable)), `seed ${seed}`).toBe(true);

    const results = plain.entities
      .filter((entity) => !plain.ecs.readStorage(Skipped).has(entity))
      .map((entity) => model(plain.ecs.writeStorage(Row).get(entity), plain.world.resource(Given)));
    expect(valuesOf(simd.ecs), `seed ${seed}`).toEqual(valuesOf(plain.ecs));
    const [sums, , mins, maxes, counts] = results[0].map((_, index) =>
      results.map((result) => result[index]),
    );
    const total = (values) => values.reduce((a, b) => a + b, 0);
    const { sum, min, max, count } = simd.world.resource(Totals);
    expect({ min, max, count }).toEqual({
      min: Math.min(...mins),
      max: Math.max(...maxes),
      count: total(counts),
    });
    // The model adds in another order.
    const slack = total(sums.map(Math.abs)) * 1e-12;
    if (Number.isFinite(slack)) expect(Math.abs(sum - total(sums))).toBeLessThanOrEqual(slack);
  }
});
