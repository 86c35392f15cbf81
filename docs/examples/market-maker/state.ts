// What the bot hears, asks for and knows. Prices and sizes are whole numbers of their smallest steps, so sums are exact.
import { bool, defineResource, defineStruct, f64, i8, list, text, u8, u64 } from 'slabrt';
import { defineEffect } from 'slabrt/journal';
import { map } from 'slabrt/map';

export const PRICE_DIGITS = 2;
export const SIZE_DIGITS = 3;
export const Side = { buy: 1, sell: -1 } as const;

const Level = defineStruct({ price: f64, size: f64 });

/** The whole book, or what has changed in it. */
export const Depth = defineStruct({
  isWhole: bool,
  firstId: f64,
  lastId: f64,
  bids: list(Level, 12),
  asks: list(Level, 12),
});

/** A fill, or a cancel with a size of 0. The exchange numbers them, and sends again those that the bot has missed. */
export const Report = defineStruct({
  number: f64,
  clientId: f64,
  side: i8,
  price: f64,
  size: f64,
  left: f64,
});

/** The exchange's answer to a request. */
export const Reply = defineStruct({ clientId: f64, status: u8, orderId: u64, reason: text(32) });
export const Status = { accepted: 0, rejected: 1, absent: 2 } as const;

/** The id of the effect goes with the order as its client id, by which the exchange can be asked about it. */
export const Place = defineEffect('place', {
  request: defineStruct({ side: i8, price: f64, size: f64 }),
  result: defineStruct({ orderId: u64 }),
  capacity: 8,
});

export const Cancel = defineEffect('cancel', {
  request: defineStruct({ clientId: f64, orderId: u64 }),
  capacity: 8,
});

const Order = defineStruct({ orderId: u64, side: i8, price: f64, left: f64, isCancelling: bool });

export const Account = defineResource('Account', {
  position: f64,
  cash: f64,
  lastReport: f64,
  rejections: f64,
  hasNewDepth: bool,
  /** By client id. One that is not yet acknowledged has an `orderId` of 0. */
  orders: map(u64, Order, 8),
});
