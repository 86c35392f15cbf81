// Each contender refills one order, with one of 500 prices and 40 sizes, and writes the same text.
import { defineStruct, f64, text, u8 } from 'slabrt';
import { defineEncoder, named } from 'slabrt/codec';

const SIDES = ['BUY', 'SELL'];
const Order = defineStruct({
  id: f64,
  symbol: text(16),
  side: u8,
  price: f64,
  quantity: f64,
  timestamp: f64,
});
const PATTERN = {
  id: 'id',
  symbol: 'symbol',
  side: named('side', SIDES),
  price: 'price',
  quantity: 'quantity',
  timestamp: 'timestamp',
};

const priceOf = (index) => (6_183_763 + (index % 500)) / 100;
const quantityOf = (index) => (1 + (index % 40)) / 1000;
const START_MS = 1_723_161_255_343;

export function encodeWithCodec(codegen) {
  const encoder = defineEncoder(Order, PATTERN, { codegen });
  const order = Order.create({ symbol: 'BTCUSDT' });
  const bytes = Buffer.alloc(encoder.maxByteLength);
  let end = 0;
  let total = 0;
  return {
    pass(index) {
      order.id = index;
      order.side = index & 1;
      order.price = priceOf(index);
      order.quantity = quantityOf(index);
      order.timestamp = START_MS + index;
      end = encoder.encode(order, bytes, 0);
      total = (total + end) | 0;
    },
    checksum: () => [total, bytes.toString('utf8', 0, end)],
  };
}

export function encodeWithJson(wantsBytes) {
  const order = { id: 0, symbol: 'BTCUSDT', side: '', price: 0.5, quantity: 0.5, timestamp: START_MS };
  const bytes = Buffer.alloc(256);
  let json = '';
  let total = 0;
  return {
    pass(index) {
      order.id = index;
      order.side = SIDES[index & 1];
      order.price = priceOf(index);
      order.quantity = quantityOf(index);
      order.timestamp = START_MS + index;
      json = JSON.stringify(order);
      total = (total + (wantsBytes ? bytes.write(json) : json.length)) | 0;
    },
    checksum: () => [total, json],
  };
}
