/** Checks options against a table of rules. Cold path. */
import { show, UsageError, withArticle } from '../errors.ts';

/** What an option takes, in words and as a test. */
export type Rule = readonly [takes: string, accepts: (value: unknown) => boolean];

/** The rule for a switch. */
export const BOOLEAN: Rule = ['true or false', (value: unknown): boolean => typeof value === 'boolean'];

/** The rule for a callback. */
export const FUNCTION: Rule = ['a function', (value: unknown): boolean => typeof value === 'function'];

/** The rule for text. */
export const STRING: Rule = ['a string', (value: unknown): boolean => typeof value === 'string'];

/** The rule for an option that is checked in another place. */
export const CHECKED_APART: Rule = ['anything', (): boolean => true];

/** The rule for a count. */
export function wholeNumber(least: number, most: number = Infinity): Rule {
  return [
    most === Infinity ? `a whole number of ${least} or more` : `a whole number from ${least} to ${most}`,
    (value: unknown): boolean =>
      Number.isSafeInteger(value) && Number(value) >= least && Number(value) <= most,
  ];
}

/**
 * Refuses an unknown option, and a value that breaks its rule. Returns a copy. In errors, `owner` names what takes
 * the options, and `showValue` renders a refused value.
 */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, Rule>,
  showValue: (value: unknown) => string = show,
): Options {
  const refuse = (fault: string): never => {
    const known = Object.keys(rules).join(', ');
    throw new UsageError('BAD_OPTION', `${withArticle(owner)} ${fault}. Its options are: ${known}.`);
  };
  if (typeof options !== 'object' || options === null)
    refuse(`takes its options as an object, not ${showValue(options)}`);
  if ('installPlugin' in options)
    refuse('was given a builder. Call the function that makes the plugin: plugin(), not plugin');
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(rules, name)) refuse(`has no option ${show(name)}`);
  }
  for (const [name, [takes, accepts]] of Object.entries<Rule>(rules)) {
    const value: unknown = Reflect.get(options, name);
    if (value !== undefined && !accepts(value)) {
      throw new UsageError('BAD_OPTION', `The option ${name} takes ${takes}, not ${showValue(value)}.`);
    }
  }
  return { ...options };
}
