import fc from 'fast-check';
import {
  defineContextHandler,
  definePipeline,
  defineResource,
  f64,
  local,
  PipelineReactor,
  ReactorNotify,
  read,
  write,
} from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const Total = defineResource('Total', { sum: f64 });

const { steps: stepLists } = fc.letrec((tie) => ({
  steps: fc.array(tie('step'), { maxLength: 4 }),
  step: fc.oneof(
    { maxDepth: 3 },
    fc.record({
      kind: fc.constantFrom('map', 'map', 'guard', 'tap', 'throw'),
      n: fc.integer({ min: 2, max: 7 }),
    }),
    fc.record({ kind: fc.constant('branch'), arms: fc.tuple(tie('steps'), tie('steps')) }),
    fc.record({ kind: fc.constant('fanOut'), arms: fc.array(tie('steps'), { maxLength: 3 }) }),
  ),
}));

function assemble(start, steps, log) {
  return steps.reduce((pipeline, { kind, n, arms = [] }) => {
    const built = arms.map((arm) => (empty) => assemble(empty, arm, log));
    if (kind === 'map') return pipeline.map(kind, [], (value) => value + n);
    if (kind === 'guard') return pipeline.guard(kind, [], (value) => value % n !== 0);
    if (kind === 'tap') return pipeline.tap(kind, [], (value, input) => log.push([value, input]));
    if (kind === 'throw') return pipeline.tap(kind, [], (value) => value % n === 0 && null.x);
    return kind === 'branch'
      ? pipeline.branch(kind, [], (value) => value % 2 === 0, ...built)
      : pipeline.fanOut(...built);
  }, start);
}

/** Returns the last value, or undefined once stopped. */
function model(steps, start, input, log) {
  let value = start;
  for (const { kind, n, arms } of steps) {
    if (kind === 'map') value += n;
    if (kind === 'tap') log.push([value, input]);
    if (kind === 'throw' && value % n === 0) log.push('p/throw');
    if ((kind === 'guard' || kind === 'throw') && value % n === 0) return undefined;
    if (kind === 'fanOut') for (const arm of arms) model(arm, value, input, log);
    if (kind === 'branch') value = model(arms[value % 2], value, input, log);
    if (value === undefined) return undefined;
  }
  return value;
}

describeBothPaths('pipelines and context handlers', ({ builder }) => {
  const newWorld = (options) =>
    builder(options)
      .installPlugin((inner) => inner.register(Total))
      .build();

  test('a pipeline agrees with a model on random chains', () => {
    fc.assert(
      fc.property(stepLists, (chain) => {
        const steps = [...chain, { kind: 'tap' }];
        const [actual, expected] = [[], []];
        const world = newWorld({ onError: (error) => actual.push(error.unit) });
        const handler = assemble(definePipeline('p'), steps, actual).toHandler().intoHandler(world.registry);
        for (let input = 0; input < 12; input++) {
          handler.run(world, input);
          model(steps, input, input, expected);
        }
        expect(actual).toEqual(expected);
      }),
    );
  });

  test('steps have their own params, and a longer pipeline leaves the shorter alone', () => {
    const world = newWorld();
    const short = definePipeline('p').tap('add', [write(Total)], (total, amount) => (total.sum += amount));
    const long = short
      .map('sum', [read(Total)], (total) => total.sum)
      .tap('double', [write(Total)], (total, sum) => (total.sum += sum));
    for (const pipeline of [short, long]) pipeline.toHandler().intoHandler(world.registry).run(world, 1.5);
    expect(world.resource(Total).sum).toBe(6);
  });

  test('an error that onError throws back is reported once', () => {
    const reports = [];
    const world = newWorld({
      onError(error) {
        reports.push(error.unit);
        throw error;
      },
    });
    const handler = definePipeline('p')
      .tap('bad', [], () => null.x)
      .toHandler()
      .intoHandler(world.registry);
    expectError(() => handler.run(world), 'UNIT_FAILED', 'p/bad');
    expect(reports).toEqual(['p/bad']);
  });

  test('errors name the pipeline and the step', () => {
    const world = newWorld();
    const start = definePipeline('orders');
    const handler = start
      .tap('send', [], () => null.x)
      .toHandler()
      .intoHandler(world.registry);
    expect(expectError(() => handler.run(world), 'UNIT_FAILED', 'orders/send').cause).toBeInstanceOf(
      TypeError,
    );
    const needy = start.tap('needy', [read(defineResource('Absent', {}))], () => {}).toHandler();
    expectError(() => needy.intoHandler(world.registry), 'MISSING_RESOURCE', 'orders/needy', 'Absent');
    expectError(() => start.map('slow', [], async () => 1), 'ASYNC_UNIT', 'orders/slow');
    expectError(() => start.fanOut(() => {}), 'BAD_UNIT', 'orders');
    expectError(() => new PipelineReactor(() => {}), 'BAD_UNIT');
  });

  test.each([
    [[], [0.5, 2, 0.5, 2]],
    [[local(() => [])], [0.5, 2]],
  ])('a pipeline is the body of reactors', (params, expected) => {
    const world = newWorld();
    const seen = [];
    const kind = new PipelineReactor(
      definePipeline('orders')
        .guard(
          'first time only, if it has a memory',
          params,
          (memory) => !Array.isArray(memory) || memory.push(0) === 1,
        )
        .map('size', [], (order) => order.size)
        .tap('see', [], (size) => seen.push(size)),
    );
    const source = world.registerSource();
    world.spawnReactor(() => ({ size: 0.5 }), kind).subscribe(source);
    world.spawnBuiltReactor(kind.intoReactor({ size: 2 }, world.registry)).subscribe(source);
    for (let frame = 0; frame < 2; frame++) {
      world.resourceMut(ReactorNotify).mark(source);
      world.dispatchReactors();
    }
    expect(seen).toEqual(expected);
  });

  test('handlers of one template own their contexts, and may call each other', () => {
    const world = newWorld();
    const template = defineContextHandler('onFill', [write(Total)], (order, total, size) => {
      order.parent?.run(world, size);
      order.filled += size;
      total.sum++;
    }).intoTemplate(world.registry);
    const parent = template.create({ filled: 0 });
    const child = template.create({ filled: 0, parent });
    parent.run(world, 1);
    child.run(world, 0.5);
    expect([parent.context.filled, child.context.filled, world.resource(Total).sum]).toEqual([1.5, 0.5, 3]);
    expectError(() => child.run(newWorld(), 1), 'WRONG_WORLD', 'onFill');
    expectError(() => template.create(null).run(world, 1), 'UNIT_FAILED', 'onFill');
  });

  test('each handler of a template has its own local state', () => {
    const world = newWorld();
    const seen = [];
    const template = defineContextHandler('counts', [local(() => [])], (_, runs) =>
      seen.push(runs.push(0)),
    ).intoTemplate(world.registry);
    const [first, second] = [template.create(), template.create()];
    for (const handler of [first, first, second]) handler.run(world);
    expect(seen).toEqual([1, 2, 1]);
  });
});
