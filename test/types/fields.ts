import {
  defineResource,
  defineStruct,
  f64,
  type InitialValues,
  list,
  type ReadonlyView,
  type Schema,
  type SlabResource,
  type Struct,
  text,
  u64,
  type View,
} from 'slabrt';
import { type Decoder, defineDecoder, defineEncoder, oneOf } from 'slabrt/codec';
import { map } from 'slabrt/map';

const Order = defineStruct({ id: u64, symbol: text(8), price: f64 });
const Desk = defineStruct({
  last: Order,
  all: list(Order, 4),
  sizes: list(f64, 4),
  open: map(u64, Order, 4),
});
const desk = Desk.create({ last: { id: 1 }, all: [{ symbol: 'a' }], open: [[1n, { price: 2 }]] });
const order: ReturnType<typeof Order.create> = desk.all.push();
const shown: ReadonlyView<typeof Desk> = desk;

export const id: bigint = order.id;
export const size: number = shown.sizes.at(0);
export const symbol: string | undefined = shown.open.get(order.$raw.id)?.symbol;
desk.last.$raw.symbol.set(shown.last.$raw.symbol);

// @ts-expect-error a number is no bigint
order.id = 1;
// @ts-expect-error a nested struct is written through
desk.last = order;
// @ts-expect-error a text is no key of this map
desk.open.get(order.$raw.symbol);
// @ts-expect-error only 64-bit and text fields are raw
order.$raw.price;
// @ts-expect-error read-only at every depth
shown.all.at(0).price = 1;
// @ts-expect-error read-only at every depth
shown.all.push();
// @ts-expect-error read-only at every depth
shown.last.$raw.id.set(1);
// @ts-expect-error no such field
Desk.create({ all: [{ prize: 1 }] });

export const anyStructs: Struct[] = [Order, Desk];
export const anyResource: SlabResource = defineResource('Desk', Desk);
export const widen = <S extends Schema>(struct: Struct<S>): Struct => struct;
export const widenResource = <S extends Schema>(key: SlabResource<S>): SlabResource => key;
export const make = <S extends Schema>(struct: Struct<S>, values: InitialValues<S>): View<Struct<S>> =>
  struct.create(values);

const bytes = new Uint8Array(8);
const orders = defineDecoder(Order, ['id']);
export const anyDecoder: Decoder = orders;
const either = oneOf([orders, defineDecoder(Desk, ['last.id'])]);
either.decode(bytes, 0, 1, [order, desk]);
defineEncoder(Desk, ['last.id']).encode(shown, bytes, 0);
// @ts-expect-error a view of another struct
orders.decode(bytes, 0, 1, desk);
// @ts-expect-error the views in another order
either.decode(bytes, 0, 1, [desk, order]);
