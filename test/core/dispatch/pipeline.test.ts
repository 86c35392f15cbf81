import fc from 'fast-check';
import {
  defineContextHandler,
  definePipeline,
  defineResource,
  defineStruct,
  f64,
  local,
  PipelineReactor,
  ReactorNotify,
  read,
  write,
} from 'slabrt';
import { Snapshot } from 'slabrt/snapshot';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const Total = defineResource('Total', { sum: f64 });

const { steps: stepLists } = fc.letrec((tie) => ({
  steps: fc.array(tie('step'), { maxLength: 4 }),
  step: fc.oneof(
    { maxDepth: 3 },
    fc.record({
      kind: fc.constantFrom('map', 'map', 'guard', 'tap', 'throw', 'scan'),
      n: fc.integer({ min: 2, max: 7 }),
    }),
    fc.record({ kind: fc.constant('branch'), arms: fc.tuple(tie('steps'), tie('steps')) }),
    fc.record({
      kind: fc.constantFrom('fanOut', 'merge', 'select'),
      arms: fc.array(tie('steps'), { maxLength: 3 }),
      hasOtherwise: fc.boolean(),
    }),
  ),
}));

const Sum = defineStruct({ sum: f64 });
const weigh = (results) => Object.values(results).reduce((sum, value) => 2 * sum + value, 1) % 1000;

function addUp(state, value, n) {
  state.sum = (state.sum + value) % 1000;
  return state.sum % n === 1 ? undefined : state.sum;
}

function assemble(start, steps, log) {
  return steps.reduce((pipeline, { kind, n, arms = [], hasOtherwise }) => {
    const built = arms.map((arm) => (empty) => assemble(empty, arm, log));
    if (kind === 'map') return pipeline.map(kind, [], (value) => value + n);
    if (kind === 'guard') return pipeline.guard(kind, [], (value) => value % n !== 0);
    if (kind === 'tap') return pipeline.tap(kind, [], (value, input) => log.push([value, input]));
    if (kind === 'throw') return pipeline.tap(kind, [], (value) => value % n === 0 && null.x);
    if (kind === 'scan') return pipeline.scan(kind, [], Sum, (state, value) => addUp(state, value, n));
    if (kind === 'merge') return pipeline.merge({ ...built }).map('weigh', [], weigh);
    if (kind === 'select') {
      const otherwise = hasOtherwise ? (arm) => arm.map('other', [], (value) => value + 100) : undefined;
      return pipeline.select(kind, [], (value) => value % 3, { ...built }, otherwise);
    }
    return kind === 'branch'
      ? pipeline.branch(kind, [], (value) => value % 2 === 0, ...built)
      : pipeline.fanOut(...built);
  }, start);
}

/** Returns the last value, or undefined once stopped. */
function model(steps, start, input, log) {
  let value = start;
  for (const step of steps) {
    const { kind, n, arms, hasOtherwise } = step;
    if (kind === 'scan') value = addUp(Object.assign(step, { sum: step.sum ?? 0 }), value, n);
    if (kind === 'merge') {
      const results = arms.map((arm) => model(arm, value, input, log));
      value = results.includes(undefined) ? undefined : weigh(results);
    }
    if (kind === 'select') {
      if (value % 3 < arms.length) value = model(arms[value % 3], value, input, log);
      else value = hasOtherwise ? value + 100 : void log.push('p/select');
    }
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
        const steps = [...JSON.parse(JSON.stringify(chain)), { kind: 'tap' }];
        const [actual, expected] = [[], []];
        const world = newWorld({ onError: (error) => actual.push(error.unit) });
        const handler = assemble(definePipeline('p'), steps, actual).toHandler().intoHandler(world.registry);
        const snapshot = new Snapshot();
        for (let input = 0; input < 12; input++) {
          // A run that is rolled back leaves no trace in any scan.
          snapshot.save(world);
          handler.run(world, 99);
          snapshot.restore(world);
          actual.length = expected.length;
          handler.run(world, input);
          model(steps, input, input, expected);
        }
        expect(actual).toEqual(expected);
      }),
    );
  });

  test('select takes strings and numbers as keys, and names one that has no arm', () => {
    const world = newWorld();
    const seen = [];
    const keys = ['buy', '7', '-1.5', '07', '__proto__', '"; throw 1; //'];
    const arms = Object.fromEntries(keys.map((key) => [key, (arm) => arm.map('name', [], () => key)]));
    const handler = definePipeline('p')
      .select('side', [], (key) => key, arms)
      .tap('see', [], (key) => seen.push(key))
      .merge(arms)
      .tap('all', [], (record) =>
        expect(Object.entries(record)).toEqual(Object.keys(arms).map((key) => [key, key])),
      )
      .toHandler()
      .intoHandler(world.registry);
    for (const key of [...keys, 7, -1.5]) handler.run(world, key);
    expect(seen).toEqual([...keys, '7', '-1.5']);
    const { cause } = expectError(
      () => handler.run(world, 'toString'),
      'UNIT_FAILED',
      'p/side',
      '"toString"',
    );
    expect(cause.code).toBe('NO_ARM');
    expectError(() => definePipeline('p').merge(), 'BAD_UNIT', 'object of arms');
    expectError(() => definePipeline('p').scan('s', [], 0, () => {}), 'BAD_PARAM');
  });

  test('a select may have more arms than a function has parameters', () => {
    const world = newWorld();
    const add = (amount) => (arm) => arm.tap('add', [write(Total)], (total) => (total.sum += amount));
    const arms = Array.from({ length: 35_000 }, (_, key) => add(key));
    const pipeline = definePipeline('p').select('key', [], (key) => key, { ...arms });
    pipeline.toHandler().intoHandler(world.registry).run(world, 34_999);
    expect(world.resource(Total).sum).toBe(34_999);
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
