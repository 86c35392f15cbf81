/** Checks a pattern against its struct, and resolves it into nodes. Cold path. */
import { canCompile } from '../../core/codegen/linker.ts';
import { show, UsageError } from '../../core/errors.ts';
import { ArrayType, type FieldType, ScalarType, TextType, typeName } from '../../core/memory/fields.ts';
import { encodeField } from '../../core/memory/initial-values.ts';
import { type Field, isPlainObject } from '../../core/memory/layout.ts';
import { ListType } from '../../core/memory/list.ts';
import { Struct } from '../../core/memory/struct.ts';
import { utf8Length } from '../../core/memory/text.ts';
import { SlabResource } from '../../core/world/keys.ts';
import { BOOLEAN, checkOptions } from '../../core/world/options.ts';
import { Limit } from './json/scan.ts';
import { Node, Sort, Spelling } from './nodes.ts';
import { type Meaning, Term } from './pattern.ts';

/** Options of `defineDecoder`, `oneOf` and `defineEncoder`. */
export interface CodecOptions {
  /** Generate code where the host allows it. With false, `Function` is never touched. Default: true. */
  readonly codegen?: boolean | undefined;
}

/** A pattern with the record that it fills. */
export interface Plan {
  readonly struct: Struct;
  readonly root: Node;
}

/** The fields that names can mean at some place of a pattern. */
type Scope = readonly Field[];

type MeaningOf<Name> = Extract<Meaning, { sort: Name }>;

const DIGITS_OF_UNIT: ReadonlyMap<unknown, number> = new Map([
  ['ms', 3],
  ['us', 6],
  ['ns', 9],
]);
const MAX_DECIMALS = 18;

/** Whether to take the compiled path. */
export function wantsCode(noun: string, options: CodecOptions): boolean {
  return (checkOptions(noun, options, { codegen: BOOLEAN }).codegen ?? true) && canCompile();
}

/** `caller` names the public function, for errors. */
export function planOf(definition: unknown, pattern: unknown, caller: string): Plan {
  const struct = definition instanceof SlabResource ? definition.struct : definition;
  if (!(struct instanceof Struct))
    throw refusal(`${caller}() takes a struct or a resource first, not ${show(definition)}.`);
  return { struct, root: resolve(pattern, struct.layout.fields, 0) };
}

/** Refuses a pattern that fills a field from two places, of which the message's order would choose. */
export function checkDistinct(node: Node, seen: Set<number> = new Set()): void {
  if (node.isLeaf || node.sort === Sort.List) {
    if (seen.has(node.byteOffset)) throw refusal(`The pattern names the field ${show(node.field)} twice.`);
    seen.add(node.byteOffset);
  }
  for (const child of node.children) checkDistinct(child, node.sort === Sort.List ? new Set() : seen);
}

function resolve(pattern: unknown, scope: Scope, depth: number): Node {
  if (depth > Limit.Depth) throw refusal(`The pattern is nested over ${Limit.Depth} deep.`);
  if (pattern === null) return new Node(Sort.Any);
  if (typeof pattern === 'string') return leafOf(find(pattern, scope));
  if (pattern instanceof Term) return resolveTerm(pattern.meaning, scope, depth);
  if (Array.isArray(pattern)) {
    const children = Array.from(pattern, (place) => resolve(place ?? null, scope, depth + 1));
    return Object.assign(new Node(Sort.Tuple), { children });
  }
  if (!isPlainObject(pattern))
    throw refusal(`A pattern cannot hold ${show(pattern)}. Wrap a constant in is().`);
  const members = Object.entries(pattern as object).filter(([, member]) => member !== null);
  return Object.assign(new Node(Sort.Object), {
    spellings: members.map(([key]) => spell(key)),
    children: members.map(([, member]) => resolve(member, scope, depth + 1)),
  });
}

function resolveTerm(meaning: Meaning, scope: Scope, depth: number): Node {
  switch (meaning.sort) {
    case 'is':
      return Object.assign(new Node(Sort.Constant), {
        constant: meaning.value,
        spellings: [spell(meaning.value)],
      });
    case 'each':
      return listOf(meaning, scope, depth);
    case 'maybe':
      return optionalOf(meaning, scope, depth);
    case 'quoted': {
      const node = resolve(meaning.inner, scope, depth);
      if (node.sort !== Sort.Float && node.sort !== Sort.Integer)
        throw refusal('quoted() takes a field that holds a number.');
      return Object.assign(node, { isQuoted: true });
    }
    case 'scaled': {
      const { field, decimals } = meaning;
      const node = leafOf(find(field, scope));
      if (!Number.isInteger(decimals) || decimals < 0 || decimals > MAX_DECIMALS)
        throw refusal(`scaled() takes 0 to ${MAX_DECIMALS} decimals, not ${show(decimals)}.`);
      if (node.sort !== Sort.Integer && (node.sort !== Sort.Float || node.kind !== 'f64'))
        throw refusal(`scaled() needs an integer or an f64, which the field ${show(field)} is not.`);
      return Object.assign(node, { sort: Sort.Integer, decimals });
    }
    case 'isoTime':
      return timeOf(meaning, scope);
    case 'named':
      return enumerationOf(meaning, scope);
  }
}

function leafOf({ name, type, byteOffset }: Field): Node {
  const placed = {
    field: name,
    byteOffset,
    byteLength: type.byteLength,
    fallback: new Uint8Array(type.byteLength),
  };
  if (type instanceof TextType)
    return Object.assign(new Node(Sort.Text), placed, { capacity: type.capacity });
  if (!(type instanceof ScalarType)) {
    throw refusal(
      `The field ${show(name)} is ${typeName(type)}. Use each() for a list, and a path such as "best.price" or "sizes.0" for a part.`,
    );
  }
  const { kind } = type;
  return Object.assign(
    new Node(kind === 'bool' ? Sort.Bool : kind[0] === 'f' ? Sort.Float : Sort.Integer),
    placed,
    { kind },
  );
}

function listOf({ field, item }: MeaningOf<'each'>, scope: Scope, depth: number): Node {
  const { type, byteOffset } = find(field, scope);
  if (!(type instanceof ListType))
    throw refusal(`each() needs a list, which the field ${show(field)} is not.`);
  const { element, capacity } = type;
  const inner =
    element instanceof Struct ? element.layout.fields : [{ name: field, type: element, byteOffset: 0 }];
  const children = [resolve(item, inner, depth + 1)];
  return Object.assign(new Node(Sort.List), {
    field,
    byteOffset,
    byteLength: element.byteLength,
    capacity,
    children,
  });
}

function optionalOf({ inner, fallback }: MeaningOf<'maybe'>, scope: Scope, depth: number): Node {
  const node = Object.assign(resolve(inner, scope, depth), { isOptional: true });
  if (fallback === undefined) return node;
  if (!node.isLeaf) throw refusal('maybe() takes a fallback only for a single field.');
  return Object.assign(node, {
    fallback: bytesFor(find(node.field, scope), fallback),
    isFallbackNaN: Number.isNaN(fallback),
  });
}

function timeOf({ field, unit }: MeaningOf<'isoTime'>, scope: Scope): Node {
  const node = leafOf(find(field, scope));
  const decimals = DIGITS_OF_UNIT.get(unit);
  if (decimals === undefined)
    throw refusal(`isoTime() takes the unit 'ms', 'us' or 'ns', not ${show(unit)}.`);
  const isWide = node.sort === Sort.Integer && node.byteLength === 8;
  if (!isWide && (node.sort !== Sort.Float || node.kind !== 'f64' || unit === 'ns'))
    throw refusal(
      `isoTime() needs an i64 or a u64, or for 'ms' and 'us' an f64. The field ${show(field)} is none.`,
    );
  return Object.assign(node, { sort: Sort.Time, decimals });
}

function enumerationOf({ field, names, other }: MeaningOf<'named'>, scope: Scope): Node {
  const place = find(field, scope);
  const entries = Array.isArray(names)
    ? names.map((name, index) => [name, index])
    : Object.entries(names ?? {});
  const distinct = new Set(entries.map(([name]) => name).filter((name) => typeof name === 'string'));
  if (entries.length === 0 || distinct.size < entries.length || !(place.type instanceof ScalarType))
    throw refusal(
      `named() takes a scalar field, and then different strings, in an array or as keys. See ${show(field)}.`,
    );
  const values = [...entries.map(([, value]) => value), ...(other === undefined ? [] : [other])];
  return Object.assign(leafOf(place), {
    sort: Sort.Named,
    spellings: entries.map(([name]) => spell(name)),
    values: values.map((value) => bytesFor(place, value)),
  });
}

function bytesFor({ name, type }: Field, value: unknown): Uint8Array {
  return new Uint8Array(encodeField(type, value, `the field ${show(name)}`).buffer);
}

function spell(value: unknown): Spelling {
  const isConstant =
    typeof value === 'string'
      ? utf8Length(value) >= 0
      : value === null || typeof value === 'boolean' || Number.isFinite(value);
  if (!isConstant) throw refusal(`A pattern cannot hold ${show(value)}, which JSON in UTF-8 cannot.`);
  return new Spelling(value as string);
}

/** A name means the field of that name if there is one, and is otherwise a path. */
function find(path: string, scope: Scope): Field {
  const found = typeof path === 'string' ? follow(path, scope) : undefined;
  if (found !== undefined) return { ...found, name: path };
  throw refusal(
    `The pattern names ${show(path)}, but the fields there are: ${scope.map(({ name }) => show(name)).join(', ')}.`,
  );
}

function follow(path: string, scope: Scope): Field | undefined {
  const whole = scope.find(({ name }) => name === path);
  if (whole !== undefined) return whole;
  for (const { name, type, byteOffset } of scope) {
    const part = path.startsWith(`${name}.`) ? partOf(type, path.slice(name.length + 1)) : undefined;
    if (part !== undefined) return { ...part, byteOffset: byteOffset + part.byteOffset };
  }
  return undefined;
}

function partOf(type: FieldType, path: string): Field | undefined {
  if (type instanceof Struct) return follow(path, type.layout.fields);
  if (!(type instanceof ArrayType) || !/^\d+$/.test(path) || Number(path) >= type.length) return undefined;
  return { name: path, type: type.element, byteOffset: Number(path) * type.element.byteLength };
}

function refusal(message: string): UsageError {
  return new UsageError('BAD_PATTERN', message);
}
