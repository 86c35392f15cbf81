/// <reference lib="esnext.disposable" preserve="true" />
/**
 * Run-time borrows of the resources in a `ResourceMap`.
 *
 * Invariant: a cell has any number of readers or one writer, and a borrow gives its claim back exactly once.
 */
import { show, UsageError } from '../../../core/errors.ts';
import type { DynamicId, MapKey } from './ids.ts';

/** Compilers that lower `using` look for this symbol on a host that has none of its own. */
const DISPOSE: typeof Symbol.dispose =
  Symbol.dispose ?? (Symbol.for('Symbol.dispose') as typeof Symbol.dispose);

/** A claim on resources. End it with `using`, or with `release()` in a `finally`. */
export interface Borrow<T> extends Disposable {
  /** What is borrowed. Reading it after the borrow has ended throws. */
  readonly value: T;
  /** Ends the borrow. Further calls do nothing. */
  release(): void;
}

/** A claim to write one resource. Assigning `value` replaces the resource. */
export interface BorrowMut<T> extends Borrow<T> {
  value: T;
}

/** One resource, with its claims. */
export class Cell {
  /** Names the resource in errors. */
  readonly label: string;
  private readonly key: MapKey;
  private held: unknown;
  private readers: number = 0;
  private hasWriter: boolean = false;

  constructor(id: DynamicId, value: unknown) {
    this.label = id.label;
    this.key = id.key;
    this.value = value;
  }

  get value(): unknown {
    return this.held;
  }

  /** Refuses `undefined`, which stands for a missing resource, and what is no instance of a class key. */
  set value(value: unknown) {
    const { key, label } = this;
    if (value === undefined) {
      throw new UsageError(
        'BAD_VALUE',
        `The resource ${label} cannot be undefined. Give it a value, or remove() it.`,
      );
    }
    if (typeof key === 'function' && !(Object(value) instanceof key)) {
      throw new UsageError(
        'BAD_VALUE',
        `The resource ${label} takes an instance of its class, not ${show(value)}.`,
      );
    }
    this.held = value;
  }

  /** Refuses `action` if a borrow stands in its way. */
  checkFree(writes: boolean, action: string): void {
    if (!this.hasWriter && !(writes && this.readers > 0)) return;
    const holder = this.hasWriter
      ? 'a writer'
      : `${this.readers} ${this.readers === 1 ? 'reader' : 'readers'}`;
    throw new UsageError(
      'ALREADY_BORROWED',
      `Cannot ${action} the resource ${this.label}: it is borrowed by ${holder}. End that borrow first.`,
    );
  }

  borrow<T>(writes: boolean): BorrowMut<T> {
    this.checkFree(writes, writes ? 'write' : 'read');
    if (writes) this.hasWriter = true;
    else this.readers++;
    return new Claim(this, writes, (): void => {
      if (writes) this.hasWriter = false;
      else this.readers--;
    });
  }
}

/** A borrow of whatever `holder` holds. */
export class Claim<T> implements BorrowMut<T> {
  private readonly holder: Pick<Cell, 'value' | 'label'>;
  private readonly writes: boolean;
  private giveBack: (() => void) | undefined;

  constructor(holder: Pick<Cell, 'value' | 'label'>, writes: boolean, giveBack: () => void) {
    this.holder = holder;
    this.writes = writes;
    this.giveBack = giveBack;
  }

  get value(): T {
    this.checkHeld();
    return this.holder.value as T;
  }

  set value(value: T) {
    this.checkHeld();
    if (!this.writes) {
      throw new UsageError('BAD_VALUE', `This borrow cannot replace ${this.holder.label}. Use fetchMut().`);
    }
    this.holder.value = value;
  }

  release(): void {
    this.giveBack?.();
    this.giveBack = undefined;
  }

  [DISPOSE](): void {
    this.release();
  }

  private checkHeld(): void {
    if (this.giveBack !== undefined) return;
    throw new UsageError('BORROW_ENDED', `This borrow of ${this.holder.label} has ended. Fetch it again.`);
  }
}

/** Calls `scope` with what is borrowed, and ends the borrow when it returns or throws. */
export function within<T, Result>(borrow: Borrow<T>, scope: (value: T) => Result): Result {
  try {
    if (typeof scope !== 'function')
      throw new UsageError('BAD_SCOPE', 'The scope of a borrow must be a function.');
    const result = scope(borrow.value);
    if (!(result instanceof Promise)) return result;
    throw new UsageError(
      'BAD_SCOPE',
      'The scope of a borrow returned a promise, and would outlive the borrow. Across an await, hold it with using.',
    );
  } finally {
    borrow.release();
  }
}
