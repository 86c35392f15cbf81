import {
  defineContextHandler,
  definePipeline,
  defineResource,
  defineStruct,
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

const routed = definePipeline<{ side: string; size: number }>('routed')
  .select('side', [], (order) => order.side, {
    buy: (arm) => arm.map('size', [], (order) => order.size),
    sell: (arm) => arm.map('size', [read(Risk)], (risk, order) => risk.exposure - order.size),
  })
  .scan('sum', [read(Risk)], defineStruct({ sum: f64 }), (risk, state, size) => {
    state.sum += size;
    return state.sum > risk.exposure ? state.sum : undefined;
  })
  .scan(
    'history',
    [],
    (): number[] => [],
    (history, sum) => history.push(sum),
  )
  .merge({ count: (arm) => arm, side: (arm) => arm.map('side', [], (_count, order) => order.side) });

routed.tap('both', [], (both) => both satisfies { count: number; side: string });
// @ts-expect-error there is no such arm
routed.tap('other', [], (both) => both.price);
// @ts-expect-error a key is a string or a number
routed.select('key', [], (both) => both, {});
routed
  .select(
    'count',
    [],
    (both) => both.count,
    { 1: (arm) => arm.map('one', [], () => 1) },
    (other) => other.map('many', [], () => 'many'),
  )
  // @ts-expect-error the other arm gives a string
  .tap('number', [], (value) => value satisfies number);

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
