/** Names for data sources. */
import { show, UsageError } from '../errors.ts';
import type { HandleTable } from '../memory/handles.ts';
import type { DataSource } from './reactor.ts';

/** What a source can be found by, such as a symbol or an order id. */
export type SourceKey = string | number;

/** Maps keys to data sources. Every world has one. A key whose source was removed counts as absent. */
export class SourceRegistry {
  private readonly sources: HandleTable<DataSource>;
  private readonly sourceByKey: Map<SourceKey, DataSource> = new Map();
  private sizeAfterSweep: number = 0;

  /** @internal */
  constructor(sources: HandleTable<DataSource>) {
    this.sources = sources;
  }

  /** The number of keys. Takes time by that number. */
  get size(): number {
    this.sweep();
    return this.sourceByKey.size;
  }

  /** Whether there are no keys. */
  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** Maps `key` to `source`, and returns the source that it had before, if any. */
  insert(key: SourceKey, source: DataSource): DataSource | undefined {
    if (typeof key !== 'string' && typeof key !== 'number') {
      throw new UsageError('BAD_KEY', `The key of a data source is a string or a number, not ${show(key)}.`);
    }
    if (!this.sources.isLive(source)) {
      throw new UsageError(
        'BAD_HANDLE',
        `Cannot map ${show(key)} to ${source}, which is no live data source. Get one from registerSource().`,
      );
    }
    // Keeps memory flat where sources are removed and their keys are not.
    if (this.sourceByKey.size > 2 * this.sizeAfterSweep) this.sweep();
    const previous = this.get(key);
    this.sourceByKey.set(key, source);
    return previous;
  }

  /** The source of `key`, if it has one. Allocates nothing. */
  get(key: SourceKey): DataSource | undefined {
    const source = this.sourceByKey.get(key);
    if (source === undefined || this.sources.isLive(source)) return source;
    this.sourceByKey.delete(key);
    return undefined;
  }

  /** Whether `key` has a source. */
  contains(key: SourceKey): boolean {
    return this.get(key) !== undefined;
  }

  /** Forgets `key` and returns its source, which stays registered. */
  remove(key: SourceKey): DataSource | undefined {
    const source = this.get(key);
    this.sourceByKey.delete(key);
    return source;
  }

  /** @internal */
  save(): ReadonlyMap<SourceKey, DataSource> {
    this.sweep();
    return this.sourceByKey;
  }

  /** @internal */
  restore(saved: ReadonlyMap<SourceKey, DataSource>): void {
    this.sourceByKey.clear();
    for (const [key, source] of saved) this.sourceByKey.set(key, source);
    this.sizeAfterSweep = saved.size;
  }

  private sweep(): void {
    for (const key of this.sourceByKey.keys()) this.get(key);
    this.sizeAfterSweep = this.sourceByKey.size;
  }
}
