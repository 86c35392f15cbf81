/** The terms of a query, and their checks. Cold path. */
import { show, UsageError } from '../../../core/errors.ts';
import { type AnyComponent, Component, checkComponent } from '../component.ts';

type Named = Readonly<Record<string, AnyComponent>>;

/** What a query asks for. An entity matches if it meets every term. */
export interface QueryTerms {
  /** It has these. The query holds their columns under the given names, to read. */
  readonly read?: Named;
  /** It has these. The query holds their columns under the given names, to write. */
  readonly write?: Named;
  /** It may have these. The query holds their storages under the given names. */
  readonly optional?: Named;
  /** It has these. */
  readonly with?: readonly AnyComponent[];
  /** It has none of these. */
  readonly without?: readonly AnyComponent[];
  /** It has these, and gained each since the previous run. */
  readonly added?: readonly AnyComponent[];
  /** It has these, and each is new or holds other values than when the previous run began. */
  readonly changed?: readonly Component[];
  /** It had this one when the previous run began, and has since lost it or been deleted. */
  readonly removed?: readonly [AnyComponent] | readonly [];
}

/** Terms that are checked and complete. */
export type CheckedTerms = Required<QueryTerms>;

const NO_TERMS: CheckedTerms = {
  read: {},
  write: {},
  optional: {},
  with: [],
  without: [],
  added: [],
  changed: [],
  removed: [],
};

const RESERVED_NAMES: readonly string[] = [
  'size',
  'slots',
  'entities',
  'refresh',
  'dispose',
  'saveState',
  'prepareRestore',
  '__proto__',
];

/** Refuses bad terms, and copies good ones. */
export function checkTerms(terms: QueryTerms): CheckedTerms {
  if (!isRecord(terms))
    refuse(`A query takes terms such as { read: { position: Position } }, not ${show(terms)}.`);
  const given = Object.entries(terms).filter(([, value]: [string, unknown]): boolean => value !== undefined);
  const checked: CheckedTerms = { ...NO_TERMS, ...Object.fromEntries(given.map(checkTerm)) };

  const names = [checked.read, checked.write, checked.optional].flatMap(Object.keys);
  for (const [index, name] of names.entries()) {
    if (RESERVED_NAMES.includes(name) || names.indexOf(name) !== index) {
      refuse(`The name ${show(name)} is already taken in this query. Give that component another.`);
    }
  }
  for (const component of requiredBy(checked)) {
    if (checked.without.includes(component)) {
      refuse(
        `The query both needs and excludes ${show(component.name)}, so nothing can match. Drop one term.`,
      );
    }
  }
  for (const component of checked.changed) {
    if (!(component instanceof Component) || component.layout.fields.length === 0) {
      refuse(
        `The term changed compares fields, and ${show(component.name)} has none. ` +
          'Use added, or count its edits in a component that has a field.',
      );
    }
  }
  if (checked.removed.length > 1) refuse('The term removed takes one component. Use a query for each.');
  return checked;
}

/** The components that a matching entity must have. */
export function requiredBy(terms: CheckedTerms): AnyComponent[] {
  const { read, write, added, changed } = terms;
  return [...new Set([...Object.values(read), ...Object.values(write), ...terms.with, ...added, ...changed])];
}

/** Whether the result depends on when the query last ran. */
export function hasHistory({ added, changed, removed }: CheckedTerms): boolean {
  return added.length + changed.length + removed.length > 0;
}

function checkTerm([term, value]: [string, unknown]): [string, unknown] {
  if (!Object.hasOwn(NO_TERMS, term)) {
    refuse(`A query has no term ${show(term)}. Its terms are: ${Object.keys(NO_TERMS).join(', ')}.`);
  }
  const isList = Array.isArray(NO_TERMS[term as keyof QueryTerms]);
  if (!(isList ? Array.isArray(value) : isRecord(value))) {
    refuse(`The term ${term} has the form ${isList ? '[Position]' : '{ position: Position }'}.`);
  }
  for (const component of Object.values(value as object)) checkComponent(component, `The term ${term}`);
  return [term, isList ? [...(value as unknown[])] : { ...(value as object) }];
}

function isRecord(value: unknown): boolean {
  return (
    typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Component)
  );
}

function refuse(message: string): never {
  throw new UsageError('BAD_QUERY', message);
}
