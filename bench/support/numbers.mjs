// Small arithmetic that the harness and the scenarios share.

/** A time in microseconds since 1970, with a fraction: far past what V8 keeps as a small integer. */
export const EPOCH_MICROSECONDS = 1_723_000_000_000_000 + 0.25;

/** `[make(0), ..., make(count - 1)]`. */
export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** The middle value, or the mean of the middle two. */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A sum that also changes when two values trade places. */
export function weightedSum(values) {
  return values.reduce((sum, value, index) => sum + value * ((index % 7) + 1), 0);
}
