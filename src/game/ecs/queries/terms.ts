/** The terms of a query, and their checks. Cold path. */
import { show, UsageError } from '../../../core/errors.ts';
import { type AnyComponent, Component, checkComponent } from '../component.ts';
import { checkRelation, Relation } from '../relation.ts';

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
  /** It has at least one of these. */
  readonly anyOf?: readonly AnyComponent[];
  /** It is the target of some entity in each of these relations. */
  readonly targetOf?: readonly Relation[];
  /** It has these, and gained each since the previous run. */
  readonly added?: readonly AnyComponent[];
  /** It has these, and each is new or holds other values than when the previous run began. */
  readonly changed?: readonly Component[];
  /** It had this one when the previous run began, and has since lost it or been deleted. */
  readonly removed?: readonly [AnyComponent] | readonly [];
  /** Orders the matches so that each follows its target in this relation, that one's target, and so on. */
  readonly parentsFirst?: Relation | undefined;
}

/** Terms that are checked and complete. */
export type CheckedTerms = Required<Omit<QueryTerms, 'parentsFirst'>> & Pick<QueryTerms, 'parentsFirst'>;

const NO_TERMS: CheckedTerms = {
  read: {},
  write: {},
  optional: {},
  with: [],
  without: [],
  anyOf: [],
  targetOf: [],
  added: [],
  changed: [],
  removed: [],
  parentsFirst: undefined,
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
  checkRelations(checked);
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

function checkRelations({ write, targetOf, removed, parentsFirst }: CheckedTerms): void {
  for (const relation of targetOf) checkRelation(relation, 'The term targetOf');
  for (const component of Object.values(write)) {
    if (component instanceof Relation)
      refuse(`The relation ${show(component.name)} changes through relate() only. Name it in read.`);
  }
  if (parentsFirst !== undefined && removed.length > 0)
    refuse('The term removed may match deleted entities, which have no parents. Drop parentsFirst.');
}

function checkTerm([term, value]: [string, unknown]): [string, unknown] {
  if (!Object.hasOwn(NO_TERMS, term)) {
    refuse(`A query has no term ${show(term)}. Its terms are: ${Object.keys(NO_TERMS).join(', ')}.`);
  }
  if (term === 'parentsFirst') {
    checkRelation(value, 'The term parentsFirst');
    return [term, value];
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
