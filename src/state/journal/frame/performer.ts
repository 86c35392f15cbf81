/**
 * Performs one kind of effect through the user's functions, and brings its outcomes back as steps.
 *
 * Invariants: `perform` is called at most once for an id. The first answer closes an effect, and a timeout is no answer.
 */
import { BINDABLE, type Handler, type HandlerOf } from '../../../core/dispatch/handler.ts';
import { messageOf, show, UsageError } from '../../../core/errors.ts';
import { type FieldType, f64 } from '../../../core/memory/fields.ts';
import type { InitialValues } from '../../../core/memory/initial-values.ts';
import { ListType } from '../../../core/memory/list.ts';
import { MapType } from '../../../core/memory/map.ts';
import { defineStruct, Struct } from '../../../core/memory/struct.ts';
import type { HasSchema, Mutable, ReadonlyView, ViewInternals } from '../../../core/memory/view.ts';
import { checkOptions, FUNCTION, wholeNumber } from '../../../core/world/options.ts';
import type { Registry } from '../../../core/world/registry.ts';
import type { Nothing } from '../../../core/world/unit.ts';
import { type EventPayload, isViewOf, wordsOf } from '../log/channel.ts';
import { diverged } from './backlog.ts';
import { type Ask, copyWords, type Effect, EffectQueue, Ticket } from './effect.ts';
import type { RecordedKind, Step, Steps } from './steps.ts';

/** Any kind of effect. */
export interface Shapes {
  readonly request: HasSchema;
  readonly result: HasSchema;
}

/** What the handler of an effect's outcomes gets. The same object is refilled for each. */
export interface Outcome<E extends Shapes> {
  readonly id: number;
  /**
   * 'done' and 'failed' close the effect. After 'timeout' it stays open for its answer. 'unknown' closes one whose
   * answer cannot be had.
   */
  readonly status: 'done' | 'failed' | 'timeout' | 'unknown';
  readonly request: ReadonlyView<E['request']>;
  /** Blank unless it is done. */
  readonly result: ReadonlyView<E['result']>;
  /** Why it is not done, or ''. */
  readonly error: string;
}

type Answer<E extends Shapes> = InitialValues<E['result']['schema']> | ReadonlyView<E['result']> | Nothing;

type Call<E extends Shapes, Returns> = (request: ReadonlyView<E['request']>, id: number) => Returns;

/** How a frame does one kind of effect. A request lasts until its effect is closed. */
export interface EffectHandling<E extends Shapes> {
  /** Does it, and gives the result. Throwing or rejecting makes it 'failed'. */
  readonly perform: Call<E, Answer<E> | PromiseLike<Answer<E>>>;
  readonly onOutcome: HandlerOf<Outcome<E>>;
  /** Finds out what became of one, after a restart or a timeout: its result, or `null` if it never happened. */
  readonly reconcile?: Call<E, Answer<E> | null | PromiseLike<Answer<E> | null>> | undefined;
  /** How long to wait for `perform` or `reconcile`, by the host's clock. Default: 10,000. */
  readonly timeoutMs?: number | undefined;
  /** Stands in for `perform` in a warm-up. Default: it gives a blank result. */
  readonly rehearse?: Call<E, Answer<E>> | undefined;
}

/** What a performer needs of its frame. */
export interface Host {
  /** Runs what a promise or a timer has set off, and reports what that throws. */
  later(work: () => void): void;
}

type Status = Outcome<Effect>['status'];
type Perform = (request: never, id: number) => unknown;
type Ending = { id: number; readonly result: object };

const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_ERROR_LENGTH = 1000;
const NEVER_HAPPENED = 'It never happened.';
const NO_VERDICT = 'reconcile returned nothing. Return the result, or null if it never happened.';
const Closing = defineStruct({ id: f64 });

/** One kind of effect in one frame. */
export class Performer implements RecordedKind {
  readonly name: string;
  readonly queue: EffectQueue;
  readonly asked: Step;
  /** The effects that are under way, and have had neither an answer nor a timeout. */
  readonly awaited: Set<Ticket> = new Set();
  private readonly steps: Steps;
  private readonly host: Host;
  private readonly handling: EffectHandling<Effect>;
  private readonly resultStruct: Struct;
  private readonly outcomeSteps: Readonly<Record<Status, Step<Ending>>>;
  /** The record of the next outcome. Only that of 'done' holds the result too. */
  private readonly ending: Ending;
  private readonly endingWords: Int32Array;
  private readonly closing: Ending = Closing.create() as Ending;
  /** Copies for the handler, in whose frame the ticket may already be taken again. */
  private readonly answered: Ticket;
  private readonly resultWords: Int32Array;
  private readonly outcome: Mutable<Outcome<Effect>>;
  private readonly timers: Map<Ticket, NodeJS.Timeout> = new Map();
  private handler: Handler<Outcome<Effect>> | undefined = undefined;
  private call: Perform;

  constructor(effect: Effect, handling: EffectHandling<Effect>, steps: Steps, host: Host) {
    const { name, result } = effect;
    const kind = steps.kinds.length;
    const Done = defineStruct({ id: f64, result });
    this.name = name;
    this.steps = steps;
    this.host = host;
    this.handling = checkHandling(name, handling);
    this.call = handling.perform;
    this.queue = new EffectQueue(effect, kind, steps.backlog);
    this.resultStruct = result;
    this.ending = Done.create() as Ending;
    this.endingWords = wordsOf(this.ending);
    this.answered = new Ticket(kind, this.queue.struct, -1);
    const request = this.answered.ask.request as never;
    this.outcome = { id: Number.NaN, status: 'done', request, result: result.create(), error: '' };
    this.resultWords = wordsOf(this.outcome.result);
    this.asked = steps.add(`${name}.asked`, this.queue.struct, (ask: Ask) => steps.backlog.match(kind, ask));
    const stepOf = (status: Status): Step<Ending> =>
      steps.addFrame<Ending>(`${name}.${status}`, status === 'done' ? Done : Closing, (ending, error) =>
        this.apply(status, ending, error),
      );
    const [done, failed, timeout, unknown] = (['done', 'failed', 'timeout', 'unknown'] as const).map(stepOf);
    this.outcomeSteps = { done, failed, timeout, unknown };
  }

  bind(registry: Registry): void {
    this.handler = this.handling.onOutcome.intoHandler(registry) as Handler<Outcome<Effect>>;
  }

  /** Swaps `perform` for its stand-in, or back. */
  setMuted(isMuted: boolean): void {
    const { perform, rehearse = () => {} } = this.handling;
    this.call = isMuted ? rehearse : perform;
    if (isMuted)
      for (let count = 0; count < 1000; count++) invoke(count % 2 ? Boolean : Object, this.answered.ask);
  }

  /** Hot path. The ask must be safe in the journal. */
  perform(ticket: Ticket): void {
    const { call } = this;
    let answer: unknown;
    try {
      answer = invoke(call, ticket.ask);
    } catch (error) {
      this.close(ticket, 'failed', messageOf(error));
      return;
    }
    if (typeof (answer as PromiseLike<unknown> | undefined)?.then !== 'function') this.finish(ticket, answer);
    else if (call !== this.handling.perform) this.finish(ticket, undefined);
    else this.watch(ticket, answer as PromiseLike<unknown>, false);
  }

  /** Takes up an effect that an earlier run left open. */
  resume(ticket: Ticket, wasRecorded: boolean): void {
    if (!wasRecorded) this.close(ticket, 'failed', 'The process stopped before it was performed.');
    else if (this.handling.reconcile !== undefined) this.reconcile(ticket);
    else this.close(ticket, 'unknown', 'The process stopped before its answer came.');
  }

  /** Stops waiting. What is open stays so, for the next run. */
  stop(): void {
    for (const timer of this.timers.values()) clearTimeout(timer);
    this.timers.clear();
    this.awaited.clear();
  }

  private reconcile(ticket: Ticket): void {
    const { request, id } = ticket.ask;
    this.watch(
      ticket,
      new Promise((resolve) => resolve(this.handling.reconcile?.(request as never, id))),
      true,
    );
  }

  private get hasResult(): boolean {
    return this.resultStruct.layout.fields.length > 0;
  }

  /** A reconciliation that fails has found out nothing, so it is tried again when its time is up. */
  private watch(ticket: Ticket, promise: PromiseLike<unknown>, isReconciling: boolean): void {
    const { id } = ticket.ask;
    const { timeoutMs = DEFAULT_TIMEOUT_MS, reconcile } = this.handling;
    let problem = `No answer came in ${timeoutMs} ms.`;
    const whileOpen = (work: () => void): void =>
      this.host.later(() => {
        if (ticket.ask.id === id) work();
      });
    const onTimeout = (): void => {
      try {
        this.close(ticket, 'timeout', problem);
      } finally {
        if (reconcile !== undefined && this.steps.refusal === undefined) this.reconcile(ticket);
        this.awaited.delete(ticket);
      }
    };
    this.timers.set(ticket, setTimeout(whileOpen, timeoutMs, onTimeout));
    this.awaited.add(ticket);
    Promise.resolve(promise).then(
      (answer) =>
        whileOpen(() => {
          if (isReconciling && answer === null) this.close(ticket, 'failed', NEVER_HAPPENED);
          else if (isReconciling && answer === undefined && this.hasResult) problem = NO_VERDICT;
          else this.finish(ticket, answer);
        }),
      (error) => {
        if (isReconciling) problem = messageOf(error);
        else whileOpen(() => this.close(ticket, 'failed', messageOf(error)));
      },
    );
  }

  /** Hot path. */
  private finish(ticket: Ticket, answer: unknown): void {
    try {
      this.setResult(answer);
    } catch (error) {
      this.close(ticket, 'unknown', `It was performed, but its result does not fit. ${messageOf(error)}`);
      return;
    }
    this.ending.id = ticket.ask.id;
    this.submit(ticket, this.outcomeSteps.done, this.ending, undefined);
  }

  private setResult(answer: unknown): void {
    const { endingWords, resultStruct } = this;
    if (answer === undefined || resultStruct.layout.fields.length === 0) {
      for (let index = 2; index < endingWords.length; index++) endingWords[index] = 0;
      return;
    }
    const view = isViewOf(resultStruct, answer)
      ? (answer as object)
      : resultStruct.create(knownPart(resultStruct, answer) as never);
    const words = wordsOf(view);
    const start = 2 * (view as ViewInternals).$word - 2;
    for (let index = 2; index < endingWords.length; index++) endingWords[index] = words[start + index];
  }

  private close(ticket: Ticket, status: Status, error: string): void {
    this.closing.id = ticket.ask.id;
    this.submit(
      ticket,
      this.outcomeSteps[status],
      this.closing,
      error.slice(0, MAX_ERROR_LENGTH).toWellFormed(),
    );
  }

  private submit(ticket: Ticket, step: Step<Ending>, ending: Ending, error: string | undefined): void {
    if (this.timers.size > 0) {
      clearTimeout(this.timers.get(ticket));
      this.timers.delete(ticket);
      this.awaited.delete(ticket);
    }
    this.queue.hint = ticket.slot;
    this.steps.take(step, ending, error);
  }

  /** Hot path, live and in a replay. */
  private apply(status: Status, ending: Ending, error: EventPayload): void {
    const { outcome, resultWords } = this;
    const ticket = this.queue.find(ending);
    if (ticket === undefined) throw diverged(`The effect ${show(this.name)} ${ending.id} is not open.`);
    copyWords(ticket.words, this.answered.words);
    const words = status === 'done' ? wordsOf(ending) : undefined;
    for (let index = 0; index < resultWords.length; index++) resultWords[index] = words?.[2 + index] ?? 0;
    outcome.id = ending.id;
    outcome.status = status;
    outcome.error = (error as string | undefined) ?? '';
    if (status !== 'timeout') this.queue.release(ticket);
    this.steps.handle(this.handler, outcome);
  }
}

/**
 * Hot path. A warm-up first shows this call several functions. V8 would otherwise count on the stand-in, and throw its
 * code away just ahead of the first real order.
 */
function invoke(call: Perform, ask: Ask): unknown {
  return call(ask.request as never, ask.id);
}

/** An SDK's reply has more to say than a result has fields for. */
function knownPart(type: FieldType, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (type instanceof Struct && !(Symbol.iterator in value))
    return Object.fromEntries(
      type.layout.fields.map((field) => [field.name, knownPart(field.type, Reflect.get(value, field.name))]),
    );
  if (!(Symbol.iterator in value)) return value;
  if (type instanceof ListType)
    return Array.from(value as unknown[], (item) => knownPart(type.element, item));
  if (type instanceof MapType)
    return Array.from(value as unknown[][], ([key, item]) => [key, knownPart(type.value, item)]);
  return value;
}

function checkHandling(name: string, handling: EffectHandling<Effect>): EffectHandling<Effect> {
  const checked = checkOptions(`effect named ${show(name)}`, handling, {
    perform: FUNCTION,
    onOutcome: BINDABLE,
    reconcile: FUNCTION,
    timeoutMs: wholeNumber(1, 2 ** 31 - 1),
    rehearse: FUNCTION,
  });
  if (checked.perform !== undefined && checked.onOutcome !== undefined) return checked;
  throw new UsageError('BAD_OPTION', `The effect ${show(name)} needs the options perform and onOutcome.`);
}
