/**
 * A latency recorder on Node's HDR histogram: fixed memory, three significant digits, times in nanoseconds.
 *
 * Samples are kept as they were read. The clock's own cost is reported beside them and never subtracted.
 */
import { createHistogram, performance, type RecordableHistogram } from 'node:perf_hooks';
import { UsageError } from '../core/errors.ts';
import { refuse } from './checks.ts';

/** Latencies in nanoseconds. With no samples, all but `clockCost` are 0. */
export interface LatencySummary {
  readonly count: number;
  readonly mean: number;
  readonly p50: number;
  readonly p99: number;
  readonly p999: number;
  readonly max: number;
  /** The median sample of `start()` followed at once by `stop()`: the clock's share of every timed sample. */
  readonly clockCost: number;
}

const CLOCK_SAMPLES: number = 50_000;

/** Collects latency samples and reports their percentiles. */
export class LatencyRecorder {
  readonly #histogram: RecordableHistogram = createHistogram();
  /** Of the samples as they were given. The histogram's own mean is that of its buckets. */
  #sum: number = 0;
  /** In milliseconds; NaN while no sample is open. */
  #startedAt: number = Number.NaN;

  /** Opens a sample, dropping one that was never stopped. Hot path. */
  start(): void {
    this.#startedAt = performance.now();
  }

  /** Records the time since `start()`. Hot path. */
  stop(): void {
    const elapsed = performance.now() - this.#startedAt;
    if (Number.isNaN(elapsed)) {
      throw new UsageError(
        'SAMPLE_NOT_STARTED',
        'stop() has no sample to end. Call start() before each stop().',
      );
    }
    this.#startedAt = Number.NaN;
    this.record(Math.round(elapsed * 1e6));
  }

  /** Records a latency that was measured elsewhere. Less than 1 ns counts as 1 ns. Hot path. */
  record(nanoseconds: number): void {
    if (typeof nanoseconds !== 'number' || !(nanoseconds >= 0 && nanoseconds <= Number.MAX_SAFE_INTEGER)) {
      refuse('A latency must be a number of nanoseconds from 0 to 2^53 - 1', nanoseconds);
    }
    const sample = Math.max(1, Math.round(nanoseconds));
    this.#histogram.record(sample);
    this.#sum += sample;
  }

  /** Adds the samples of `other`, which keeps them too. */
  merge(other: LatencyRecorder): void {
    if (!(other instanceof LatencyRecorder) || other === this)
      refuse('merge() takes a LatencyRecorder other than this one', other);
    this.#histogram.add(other.#histogram);
    this.#sum += other.#sum;
  }

  /** Forgets every sample, such as those of a warm-up. */
  reset(): void {
    this.#histogram.reset();
    this.#sum = 0;
  }

  /** The latency that `percent` of the samples do not exceed, as in `percentile(99.99)`. With no samples, 0. */
  percentile(percent: number): number {
    if (typeof percent !== 'number' || !(percent >= 0 && percent <= 100))
      refuse('A percentile must be a number from 0 to 100', percent);
    const histogram = this.#histogram;
    // A percentile is the edge of a bucket, which may lie past the largest sample.
    return Math.min(histogram.max, percent === 0 ? histogram.min : histogram.percentile(percent));
  }

  /** The figures so far. Cold path: the first call in a process spends a few milliseconds timing the clock. */
  summary(): LatencySummary {
    const { count, max } = this.#histogram;
    const [p50, p99, p999] = [50, 99, 99.9].map((percent) => this.percentile(percent));
    const mean = count === 0 ? 0 : this.#sum / count;
    return { count, mean, p50, p99, p999, max, clockCost: LatencyRecorder.#clockCost() };
  }

  static #knownClockCost: number | undefined;

  static #clockCost(): number {
    if (LatencyRecorder.#knownClockCost === undefined) {
      const idle = new LatencyRecorder();
      for (let sample = 0; sample < 2 * CLOCK_SAMPLES; sample++) {
        if (sample === CLOCK_SAMPLES) idle.reset();
        idle.start();
        idle.stop();
      }
      LatencyRecorder.#knownClockCost = idle.#histogram.percentile(50);
    }
    return LatencyRecorder.#knownClockCost;
  }
}
