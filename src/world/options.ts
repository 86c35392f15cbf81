/** Checks options against a table of rules. Cold path. */
import { show, UsageError } from '../errors.ts';

/** What an option takes, in words and as a test. */
export type Rule = readonly [takes: string, accepts: (value: unknown) => boolean];

/** The rule for a switch. */
export const BOOLEAN: Rule = ['true or false', (value: unknown): boolean => typeof value === 'boolean'];

/** The rule for a callback. */
export const FUNCTION: Rule = ['a function', (value: unknown): boolean => typeof value === 'function'];

/** The rule for a count. */
export function wholeNumber(least: number): Rule {
  return [
    `a whole number of ${least} or more`,
    (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= least,
  ];
}

/** Refuses an unknown option, and a value that breaks its rule. Returns a copy. `owner` names what takes them. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, Rule>,
): Options {
  if (typeof options !== 'object' || options === null) {
    throw new UsageError('BAD_OPTION', `A ${owner} takes its options as an object, not ${show(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules).join(', ');
      throw new UsageError(
        'BAD_OPTION',
        `A ${owner} has no option ${show(name)}. Its options are: ${known}.`,
      );
    }
    const [takes, accepts] = rules[name as keyof Options];
    if (value !== undefined && !accepts(value)) {
      throw new UsageError('BAD_OPTION', `The option ${name} takes ${takes}, not ${show(value)}.`);
    }
  }
  return { ...options };
}
