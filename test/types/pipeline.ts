import {
  defineContextHandler,
  definePipeline,
  defineResource,
  f64,
  PipelineReactor,
  read,
  World,
  write,
} from 'slabrt';

const Risk = defineResource('Risk', { exposure: f64 });
const world = World.builder().build();

const orders = definePipeline<{ size: number }>('orders')
  .guard('small', [read(Risk)], (risk, order) => order.size < risk.exposure)
  .map('size', [], (order) => order.size)
  .branch(
    'side',
    [],
    (size) => size > 0,
    (buy) => buy.map('text', [], (size) => size.toFixed()),
    (sell) => sell,
  )
  .fanOut((arm) => arm.tap('book', [write(Risk)], (risk, _value, order) => (risk.exposure += order.size)));

orders.tap('either', [], (value) => value satisfies string | number);
// @ts-expect-error the value may be a string
orders.tap('number', [], (value) => value * 2);
// @ts-expect-error
orders.map('async', [], async () => 1);
// @ts-expect-error
orders.tap('async', [], async () => {});
// @ts-expect-error
orders.tap('writes', [read(Risk)], (risk) => (risk.exposure = 1));

orders.toHandler().intoHandler(world.registry).run(world, { size: 1 });
// @ts-expect-error
orders.toHandler().intoHandler(world.registry).run(world, 1);
world.spawnReactor(() => ({ size: 1 }), new PipelineReactor(orders));
// @ts-expect-error
world.spawnReactor(() => ({}), new PipelineReactor(orders));

const template = defineContextHandler(
  'onFill',
  [write(Risk)],
  (order: { filled: number }, risk, size: number) => {
    risk.exposure += size + order.filled;
  },
).intoTemplate(world.registry);
template.create({ filled: 0 }).run(world, 1);
// @ts-expect-error
template.create({});
// @ts-expect-error
template.create({ filled: 0 }).run(world, 'one');
