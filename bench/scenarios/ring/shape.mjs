// What every contender sends: trades of four doubles, 32 bytes, each drawn from its number.
export const FIELDS = 4;
export const CAPACITY = 4096;
export const RECORDS_PER_PASS = 1024;

export const timeOf = (number) => 1.7e15 + number;
export const priceOf = (number) => 100.25 + (number & 1023);
export const sizeOf = (number) => 0.5 + (number & 15);
export const symbolOf = (number) => number & 63;

/** Fills `values` with as many trades as it holds, from number `first` on. */
export function fillTrades(values, first) {
  for (let at = 0, number = first; at < values.length; at += FIELDS, number++) {
    values[at] = timeOf(number);
    values[at + 1] = priceOf(number);
    values[at + 2] = sizeOf(number);
    values[at + 3] = symbolOf(number);
  }
}

/** What the receiver makes of one trade. Every field counts. */
export const worthOf = (time, price, size, symbol) => time - 1.7e15 + price * size + symbol;

/** The worth of the trades in the first `length` of `values`. */
export function worthOfAll(values, length) {
  let sum = 0;
  for (let at = 0; at < length; at += FIELDS) {
    sum += worthOf(values[at], values[at + 1], values[at + 2], values[at + 3]);
  }
  return sum;
}

/** The struct of a trade, from whichever thread's copy of slabrt. */
export const defineTrade = ({ defineStruct, f64 }) =>
  defineStruct({ time: f64, price: f64, size: f64, symbol: f64 });
