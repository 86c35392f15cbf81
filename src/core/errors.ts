/** The errors that slabrt throws, and the wording that their messages share. Cold path. */

/** The base of every error that slabrt throws. Match on `code`, which is stable; messages are for people. */
export class SlabrtError extends Error {
  override readonly name: string = 'SlabrtError';
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A call that breaks a rule of the API. It has changed nothing. */
export class UsageError extends SlabrtError {
  override readonly name: string = 'UsageError';
}

/** A call that would pass a documented limit. It has changed nothing. */
export class LimitError extends SlabrtError {
  override readonly name: string = 'LimitError';
}

/** Data from outside, such as a file or a message, that cannot be read. */
export class InputError extends SlabrtError {
  override readonly name: string = 'InputError';
}

/** A handler, reactor or system threw. The original is `cause`. */
export class DispatchError extends SlabrtError {
  override readonly name: string = 'DispatchError';
  /** The name of the unit that threw. */
  readonly unit: string;

  constructor(role: string, unit: string, cause: unknown) {
    super('UNIT_FAILED', `The ${role} ${show(unit)} failed: ${messageOf(cause)}`, { cause });
    this.unit = unit;
  }
}

/** Starts a sentence with `noun`: "A world", "An Inbox". */
export function withArticle(noun: string): string {
  return `${/^[aeio]/i.test(noun) ? 'An' : 'A'} ${noun}`;
}

/** Starts a sentence with `phrase`. */
export function sentence(phrase: string): string {
  return phrase[0].toUpperCase() + phrase.slice(1);
}

/** Renders any value for an error message, without running code that the value brings. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  // Definitions have names, and are what gets passed in the wrong place.
  const name: unknown = Object.getOwnPropertyDescriptor(value, 'name')?.value;
  return typeof name === 'string' ? `an object named ${JSON.stringify(name)}` : 'an object';
}

/** The message of something thrown, which need not be an `Error`. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : show(thrown);
}
