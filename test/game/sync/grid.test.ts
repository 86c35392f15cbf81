import fc from 'fast-check';
import { f64 } from 'slabrt';
import { defineComponent, Ecs, slotOf } from 'slabrt/ecs';
import { SpatialGrid, Sync } from 'slabrt/sync';
import { expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';

const At = defineComponent('At', { x: f64, y: f64 });

function field(points, cellSize = 10) {
  const sync = new Sync(new Ecs({ capacity: 400 }), { components: [At] });
  const entities = points.map(([x, y]) => sync.createEntitySynced().with(At, { x, y }).build());
  const [all, grid] = [sync.ecs.query({ write: { at: At } }), new SpatialGrid(cellSize)];
  const fill = () => grid.fill(all.refresh(), all.at.x, all.at.y);
  fill();
  return { sync, entities, grid, fill, xs: all.at.x };
}

test('a grid finds what a look at every entity would, anywhere on the plane', () => {
  const coordinate = fc.oneof(
    { weight: 20, arbitrary: fc.integer({ min: -300, max: 300 }) },
    { weight: 1, arbitrary: fc.constantFrom(1e12, -1e12, 0.25, Number.NaN) },
  );
  const point = fc.tuple(coordinate, coordinate);
  const range = fc.oneof(fc.nat(500), fc.constantFrom(0, Infinity));
  fc.assert(
    fc.property(
      fc.array(point, { maxLength: 300, size: 'max' }),
      point,
      range,
      fc.constantFrom(1, 10, 1000),
      (points, [x, y], reach, cell) => {
        const { entities, grid } = field(points, cell);
        const squares = new Map(
          entities.map((each, index) => [each, (points[index][0] - x) ** 2 + (points[index][1] - y) ** 2]),
        );
        const near = entities.filter((each) => squares.get(each) <= reach ** 2);
        const found = Array.from({ length: grid.within(x, y, reach) }, (_, index) => grid.found[index]);
        expect(found.sort((a, b) => a - b)).toEqual(near);
        const least = Math.min(...near.slice(1).map((each) => squares.get(each)));
        expect(squares.get(grid.nearest(x, y, reach, near[0])) ?? Infinity).toBe(least);
      },
    ),
    { numRuns: 200 },
  );
});

test('showNear does not flicker at the edge, and leaves alone what was shown', () => {
  const { sync, entities, grid, fill, xs } = field([
    [0, 0],
    [500, 0],
    [1, 0],
    [2, 0],
  ]);
  const [walker, beacon, doomed] = entities;
  const view = sync.createView();
  view.show(beacon);
  sync.ecs.createEntity().with(At).build();
  const seen = [101, 100, 101, 99, 109, 111, 105, 100].map((x) => {
    xs[slotOf(walker)] = x;
    fill();
    if (sync.ecs.isAlive(doomed)) sync.ecs.deleteEntity(doomed);
    view.showNear(grid, 0, 0, 100);
    return Number(view.has(walker));
  });
  expect(seen.join('')).toBe('01111001');
  const client = new Sync(new Ecs(), { components: [At] });
  client.apply(view.encode());
  expect([...client.ecs.entities].map((each) => client.uidFromEntity(each))).toEqual([1, 2, 4]);
});

test('under a budget, what is nearer is sent more often', () => {
  const { sync, entities, grid, fill, xs } = field(Array.from({ length: 90 }, (_, x) => [x, 0]));
  const [view, client] = [sync.createView({ maxBytes: 100 }), new Sync(new Ecs(), { components: [At] })];
  const [changed, counts] = [client.ecs.query({ changed: [At] }), entities.map(() => 0)];
  for (let tick = 0; tick < 200; tick++) {
    for (const each of entities) xs[slotOf(each)] += 0.001;
    fill();
    sync.endTick();
    view.showNear(grid, 0, 0, 100);
    client.apply(view.encode());
    for (const each of changed.refresh()) counts[client.uidFromEntity(each) - 1]++;
  }
  expect(counts[0] / counts[89]).toBeGreaterThan(3);
  expect(counts[89]).toBeGreaterThan(3);
});

test('a grid refuses what it cannot take', () => {
  const { grid } = field([]);
  expectError(() => new SpatialGrid(0), 'BAD_VALUE', 'cell');
  expectError(() => grid.fill({ size: 0, entities: [] }), 'BAD_VALUE', 'columns');
  expectError(() => grid.within(0, 0), 'BAD_VALUE', 'range');
});
