/** Puts what is wrong with a value into words that say where it is. */
import { type BaseIssue, type GenericSchema, type IssuePathItem, isValiError, safeParse } from 'valibot';
import { InputError, messageOf } from '../../../core/errors.ts';
import { printableJson } from '../../../wire/io/hidden-text.ts';
import type { Finding } from './format.ts';
import { quote } from './quote.ts';

const LONGEST_MESSAGE = 1000;

/** The keys and indices that lead to a value. */
export type Path = readonly (string | number)[];

/** The finding for an issue that valibot raised. */
export function findingOf(issue: BaseIssue<unknown>): Finding {
  const path = issue.path?.map(({ key }: IssuePathItem): string | number =>
    typeof key === 'number' ? key : String(key),
  );
  return { level: 'error', path, message: wordsFor(issue) };
}

function wordsFor({ kind, expected, input, received, path, message }: BaseIssue<unknown>): string {
  if (kind !== 'schema') return message;
  if (expected === 'never') return 'This key is unknown. Correct its spelling, or remove it.';
  if (path?.at(-1)?.origin === 'key') return 'This key is missing. Add it, or correct its spelling.';
  return `Expected ${expected}, but found ${input instanceof Date ? received : quote(input)}.`;
}

/** A finding as one line, with its path from `base`. */
export function describe({ path = [], message }: Finding, base: Path = []): string {
  const steps = [...base, ...path].map((step: string | number): string =>
    typeof step === 'string' && /^[\w-]{1,100}$/.test(step) ? `.${step}` : `[${quote(step)}]`,
  );
  // A format's own messages may quote a value as it is.
  const words = printableJson(
    message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message,
  );
  return steps.length === 0 ? words : `At ${steps.join('').replace(/^\./, '')}: ${words}`;
}

/** The error for an invalid value. */
export function invalid(finding: Finding, base?: Path): InputError {
  return new InputError('SETTINGS_INVALID', describe(finding, base));
}

/** The error for what a format's own code threw about the value at `base`. */
export function invalidBecause(thrown: unknown, base: Path): InputError {
  return invalid(
    isValiError(thrown) ? findingOf(thrown.issues[0]) : { level: 'error', message: messageOf(thrown) },
    base,
  );
}

/** The output of `schema` for the value at `base`. Throws if the value does not fit. */
export function check<T>(schema: GenericSchema<unknown, T>, value: unknown, base: Path): T {
  const { success, output, issues } = safeParse(schema, value, { abortEarly: true });
  if (success) return output;
  throw invalid(findingOf(issues[0]), base);
}
