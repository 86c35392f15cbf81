import {
  DispatchError,
  defineHandler,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  f64,
  i32,
  local,
  optional,
  Registry,
  read,
  Sequence,
  write,
} from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const Total = defineResource('Total', { sum: f64 });
const Absent = defineResource('Absent', { value: f64 });

describeBothPaths('a handler', ({ builder }) => {
  const newWorld = (options) =>
    builder(options)
      .installPlugin((inner) => inner.register(Total))
      .build();

  test.each([0, 1, 2, 3, 4, 12])('gets its %i params first and its event last', (count) => {
    const world = newWorld();
    const params = Array.from({ length: count }, (_, at) => local(() => at));
    const calls = [];
    defineHandler('echo', params, (...args) => calls.push(args))
      .intoHandler(world.registry)
      .run(world, 'event');
    expect(calls).toEqual([[...params.keys(), 'event']]);
  });

  test('sees optional resources, the sequence and the registry', () => {
    const world = newWorld();
    const params = [optional(read(Absent)), optional(write(Total)), write(Sequence), read(Registry)];
    let seen = [];
    const handler = defineHandler('sees', params, (absent, total, sequence, registry) => {
      seen = [absent, total.sum, sequence.current, sequence.next(), registry === world.registry];
    }).intoHandler(world.registry);
    world.setSequence(7);
    handler.run(world);
    expect([...seen, world.currentSequence]).toEqual([undefined, 0, 7, 8, true, 8]);
  });

  test('keeps local state for each binding', () => {
    const world = newWorld();
    const seen = [];
    const counts = defineHandler('counts', [local(defineStruct({ n: i32 }), { n: 10 })], (state) =>
      seen.push(++state.n),
    );
    const [first, second] = [counts.intoHandler(world.registry), counts.intoHandler(world.registry)];
    for (const handler of [first, first, second]) handler.run(world);
    expect(seen).toEqual([11, 12, 11]);
  });

  test('is refused when bound, by name', () => {
    const { registry } = newWorld();
    const bind = (...params) => defineHandler('culprit', params, () => {}).intoHandler(registry);
    expectError(() => bind(read(Absent)), 'MISSING_RESOURCE', 'culprit', 'Absent');
    expectError(() => bind(read(Total), write(Total)), 'CONFLICTING_ACCESS', 'culprit', 'Total');
    expectError(() => bind(optional(write(Total)), read(Total)), 'CONFLICTING_ACCESS', 'culprit', 'Total');
    expectError(() => bind(Total), 'BAD_PARAM', 'culprit', 'read()');
    expectError(
      () => defineHandler('culprit', [], () => {}).intoHandler(newWorld()),
      'BAD_REGISTRY',
      'culprit',
    );
    expect(bind(read(Total), read(Total)).name).toBe('culprit');
  });

  test('runs only on its own world, and not within itself', () => {
    const world = newWorld();
    const handler = defineHandler('adds', [write(Total)], (total, again) => {
      if (again) expectError(() => handler.run(world, false), 'REENTRANT_DISPATCH', 'adds');
      total.sum++;
    }).intoHandler(world.registry);
    expectError(() => handler.run(newWorld(), false), 'WRONG_WORLD', 'adds');
    expectError(() => handler.run(), 'WRONG_WORLD', 'adds');
    handler.run(world, true);
    expect(world.resource(Total).sum).toBe(1);
  });

  test('that throws is named, with the cause, and works again', () => {
    const name = '`"); throw 1; //';
    const throws = defineHandler(name, [], (thrown) => {
      if (thrown) throw thrown;
    });
    const world = newWorld();
    const handler = throws.intoHandler(world.registry);
    const cause = Object.create(null);
    const error = expectError(() => handler.run(world, cause), 'UNIT_FAILED');
    expect([error instanceof DispatchError, error.unit, error.cause === cause]).toEqual([true, name, true]);
    handler.run(world);

    const errors = [];
    const lenient = newWorld({ onError: (caught) => errors.push(caught.cause) });
    throws.intoHandler(lenient.registry).run(lenient, 'boom');
    expect(errors).toEqual(['boom']);
  });

  test('that hides its promise is caught when it runs', () => {
    const world = newWorld();
    const handler = defineHandler('sly', [], () => Promise.resolve()).intoHandler(world.registry);
    expect(expectError(() => handler.run(world), 'UNIT_FAILED', 'sly').cause.code).toBe('ASYNC_UNIT');
  });
});

test.each([defineHandler, defineReactor, defineSystem])(
  '%o refuses async functions and generators',
  (define) => {
    expectError(() => define('slow', [], async () => {}), 'ASYNC_UNIT', 'slow');
    expectError(() => define('slow', [], function* () {}), 'ASYNC_UNIT', 'slow');
    expectError(() => define('bodiless', []), 'BAD_UNIT', 'bodiless');
    expectError(() => define([], () => {}), 'BAD_NAME');
  },
);
