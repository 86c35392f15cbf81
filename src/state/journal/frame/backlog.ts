/**
 * The effects that were asked for and are not yet performed, in order, and their check against a journal.
 *
 * Invariant: an ask is recorded after the frame that made it and before any other. So in a replay the records that
 * follow a frame are exactly what it must have asked for.
 */
import { inspect, isDeepStrictEqual } from 'node:util';
import { InputError, show, UsageError } from '../../../core/errors.ts';
import { readField } from '../../snapshot/fields.ts';
import { wordsOf } from '../log/channel.ts';
import { AFTER_DIVERGENCE } from '../log/replay.ts';
import type { Ask, Asker, EffectQueue, Ticket } from './effect.ts';

/** What the backlog knows of a kind of effect. */
export interface Kind {
  readonly name: string;
  readonly queue: EffectQueue;
}

/** The tickets up to `count` wait, and those up to `recorded` are in the journal. */
export class Backlog implements Asker {
  readonly tickets: Ticket[] = [];
  count: number = 0;
  recorded: number = 0;
  isInFrame: boolean = false;
  private readonly kinds: readonly Kind[];

  constructor(kinds: readonly Kind[]) {
    this.kinds = kinds;
  }

  checkInFrame(effect: string): void {
    if (this.isInFrame) return;
    throw new UsageError(
      'OUTSIDE_FRAME',
      `Cannot ask for ${show(effect)} outside a frame, where no recovery would see it. Submit an input whose handler asks.`,
    );
  }

  /** Hot path. */
  add(ticket: Ticket): void {
    this.tickets[this.count++] = ticket;
  }

  withdraw(ticket: Ticket): void {
    const index = this.tickets.indexOf(ticket);
    if (index < 0 || index >= this.count) return;
    this.tickets.splice(index, 1);
    this.count--;
    if (index < this.recorded) this.recorded--;
  }

  /** Hot path. Forgets the first `count`. */
  drop(count: number): void {
    const { tickets } = this;
    for (let index = count; index < this.count; index++) tickets[index - count] = tickets[index];
    this.count -= count;
    this.recorded = Math.max(0, this.recorded - count);
  }

  /** In a replay, takes the record of an ask, and throws unless the frame before it asked for just that. */
  match(kind: number, recorded: Ask): void {
    const ticket = this.recorded < this.count ? this.tickets[this.recorded] : undefined;
    const words = wordsOf(recorded);
    if (ticket?.kind !== kind) {
      const asked = ticket === undefined ? 'nothing more' : this.describe(ticket.kind, ticket.words);
      throw diverged(`The journal has ${this.describe(kind, words)}, but the code now asks for ${asked}.`);
    }
    // Equal values may differ in their bytes: a NaN in its sign, a list in what lies past its end.
    const difference = ticket.words.every((word, index) => word === words[index])
      ? undefined
      : firstDifference(this.valuesOf(kind, words), this.valuesOf(kind, ticket.words), '');
    if (difference !== undefined)
      throw diverged(`The effect ${show(this.kinds[kind].name)} ${recorded.id} differs: ${difference}.`);
    if (++this.recorded === this.count) this.drop(this.count);
  }

  /** In a replay, throws if the last frame asked for more than the journal has. */
  checkMatched(): void {
    if (this.recorded === this.count) return;
    const { kind, words } = this.tickets[this.recorded];
    throw diverged(
      `Just before it the code now asks for ${this.describe(kind, words)}, which the journal lacks.`,
    );
  }

  private valuesOf(kind: number, words: Int32Array): Ask {
    return readField(this.kinds[kind].queue.struct, words.buffer, 0) as Ask;
  }

  private describe(kind: number, words: Int32Array): string {
    const { id, request } = this.valuesOf(kind, words);
    return `the effect ${show(this.kinds[kind].name)} ${id} ${print(request)}`;
  }
}

/** The error for a replay that has taken another course. */
export function diverged(problem: string): InputError {
  return new InputError('REPLAY_DIVERGED', `${problem} ${AFTER_DIVERGENCE}`);
}

function firstDifference(was: unknown, now: unknown, path: string): string | undefined {
  if (isDeepStrictEqual(was, now)) return undefined;
  if (Object.getPrototypeOf(was) !== Object.prototype)
    return `${path} was ${print(was)} and is now ${print(now)}`;
  return Object.entries(was as object)
    .map(([name, value]) =>
      firstDifference(value, Reflect.get(now as object, name), path ? `${path}.${name}` : name),
    )
    .find((difference) => difference !== undefined);
}

function print(value: unknown): string {
  return inspect(value, { breakLength: Infinity, compact: true, maxArrayLength: 10, maxStringLength: 60 });
}
