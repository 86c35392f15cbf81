// The exchange's messages, as patterns over the bot's structs.
import { defineStruct, f64, i8 } from 'slabrt';
import { defineDecoder, defineEncoder, each, is, maybe, named, oneOf, quoted, scaled } from 'slabrt/codec';
import { Cancel, Depth, PRICE_DIGITS, Reply, Report, SIZE_DIGITS, Side, Status } from './state.ts';

const price = scaled('price', PRICE_DIGITS);
const size = scaled('size', SIZE_DIGITS);
const side = named('side', Side);
const levels = { b: each('bids', [price, size]), a: each('asks', [price, size]) };
const reply = {
  c: 'clientId',
  status: named('status', Status),
  i: maybe('orderId'),
  reason: maybe('reason'),
} as const;
const Ready = defineStruct({});

/** What a message can be, in the order of `decoder` and of `createViews`. */
export const Message = { book: 0, depth: 1, report: 2, placed: 3, cancelled: 4, ready: 5 } as const;

export const decoder = oneOf([
  defineDecoder(Depth, { e: is('book'), u: 'lastId', ...levels }),
  defineDecoder(Depth, { e: is('depth'), U: 'firstId', u: 'lastId', ...levels }),
  defineDecoder(Report, {
    e: is('report'),
    n: 'number',
    c: 'clientId',
    side,
    p: price,
    q: size,
    left: scaled('left', SIZE_DIGITS),
  }),
  defineDecoder(Reply, { e: is('placed'), ...reply }),
  defineDecoder(Reply, { e: is('cancelled'), ...reply }),
  defineDecoder(Ready, { e: is('ready') }),
]);

export const createViews = () =>
  [
    Depth.create({ isWhole: true }),
    Depth.create(),
    Report.create(),
    Reply.create(),
    Reply.create(),
    Ready.create(),
  ] as const;

export const NewOrder = defineStruct({ clientId: f64, side: i8, price: f64, size: f64 });
export const placeEncoder = defineEncoder(NewOrder, {
  op: is('place'),
  c: 'clientId',
  side,
  p: quoted(price),
  q: quoted(size),
});
export const cancelEncoder = defineEncoder(Cancel.request, {
  op: is('cancel'),
  c: 'clientId',
  i: quoted('orderId'),
});
