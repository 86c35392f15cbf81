// Random messages, sound and damaged, against a model built on JSON.parse, on both paths and through oneOf.
import fc from 'fast-check';
import { bool, defineStruct, f64, i32, list, text } from 'slabrt';
import { defineDecoder, each, is, maybe, named, oneOf } from 'slabrt/codec';
import { expect, test } from 'vitest';
import { outcomeOf, PATHS, plain } from './support.ts';

const RUNS = Number(process.env.RUNS ?? 1500);
const Row = defineStruct({ price: f64, count: i32 });
const Message = defineStruct({
  name: text(6),
  price: f64,
  count: i32,
  flag: bool,
  rows: list(Row, 2),
  sizes: list(f64, 2),
});

const OTHER = Symbol('another shape');
const MISFIT = Symbol('misfit');
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const worst = (results) => [OTHER, MISFIT].find((flaw) => results.includes(flaw));
const merge = (results) => worst(results) ?? Object.assign({}, ...results);
const numbers = fc.oneof(
  fc.integer({ min: -9, max: 999 }),
  fc.integer().map((units) => units / 1000),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
const levels = fc.array(
  fc.array(fc.oneof(numbers.map(String), fc.constantFrom('', 'é', '","', 7)), { maxLength: 3 }),
  { maxLength: 4 },
);
const junk = fc.oneof(fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' }), levels);
const mostly = (arbitrary) => fc.oneof({ arbitrary, weight: 25 }, { arbitrary: junk, weight: 1 });

// Each part has a pattern, values that mostly match it, and `read`, which gives the fields or a flaw.
const leaf = (field, values, read, pattern = field) => ({
  pattern,
  values: mostly(values),
  read: (value) => (typeof read(value) === 'symbol' ? read(value) : { [field]: read(value) }),
});
const toNumber = (value) =>
  typeof value === 'number'
    ? value
    : typeof value !== 'string'
      ? OTHER
      : DECIMAL.test(value)
        ? Number(value)
        : MISFIT;
const float = (field) => leaf(field, fc.oneof(numbers, numbers.map(String)), toNumber);
const count = leaf('count', fc.oneof(fc.integer(), fc.integer().map(String), fc.nat(), numbers), (value) => {
  const number = toNumber(value);
  return typeof number === 'symbol' ? number : (number | 0) === number ? number | 0 : MISFIT;
});
const name = leaf('name', fc.string({ unit: fc.constantFrom(...'ab"é\n'), maxLength: 4 }), (value) =>
  typeof value !== 'string' ? OTHER : value.isWellFormed() && Buffer.byteLength(value) <= 6 ? value : MISFIT,
);
const flag = leaf('flag', fc.boolean(), (value) => (typeof value === 'boolean' ? value : OTHER));
const side = leaf(
  'flag',
  fc.constantFrom('buy', 'sell'),
  (value) => (typeof value !== 'string' ? OTHER : value === 'buy' || (value === 'sell' ? false : MISFIT)),
  named('flag', { buy: true, sell: false }),
);
const constant = (value) => ({
  pattern: is(value),
  values: mostly(fc.constant(value)),
  read: (found) => (found === value ? {} : OTHER),
});
const any = { pattern: null, values: junk, read: () => ({}), absent: {} };
const optional = (part, absent, fallback) => ({
  pattern: maybe(part.pattern, fallback),
  values: fc.oneof(part.values, fc.constantFrom(null, undefined)),
  read: (value) =>
    value === null || (value === '' && part.read(value) === MISFIT) ? absent : part.read(value),
  absent,
});
const readAll = (parts, value) =>
  merge(
    Object.entries(parts).map(([key, part]) =>
      Object.hasOwn(value, key) ? part.read(value[key]) : (part.absent ?? OTHER),
    ),
  );
const mapped = (parts, key) =>
  Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, part[key]]));
const object = (parts) => ({
  pattern: mapped(parts, 'pattern'),
  values: mostly(fc.record({ ...mapped(parts, 'values'), x: fc.option(junk, { nil: undefined }) })),
  read: (value) => (value?.constructor === Object ? readAll(parts, value) : OTHER),
});
const tuple = (...parts) => ({
  pattern: parts.map(({ pattern }) => pattern),
  values: mostly(
    fc
      .tuple(fc.tuple(...parts.map(({ values }) => values)), fc.array(junk, { maxLength: 1 }))
      .map((halves) => halves.flat()),
  ),
  read: (value) => (Array.isArray(value) ? readAll(parts, value) : OTHER),
});
const many = (field, part, toItem) => ({
  pattern: each(field, part.pattern),
  values: mostly(fc.array(part.values, { maxLength: 3 })),
  read(value) {
    const items = Array.isArray(value) ? value.map(part.read) : [OTHER];
    return worst([...items, items.length > 2 && MISFIT]) ?? { [field]: items.map(toItem) };
  },
});
const rows = (part) => many('rows', part, (item) => ({ price: 0, count: 0, ...item }));

const KINDS = [
  object({
    e: constant('trade'),
    s: name,
    p: float('price'),
    n: optional(count, { count: -1 }, -1),
    m: flag,
  }),
  object({
    s: name,
    p: rows(tuple(float('price'), count)),
    e: constant('depth'),
    version: optional(constant(2), {}),
  }),
  object({
    e: optional(constant('quote'), {}),
    p: count,
    data: object({
      side,
      longer: optional(
        many('sizes', float('sizes'), ({ sizes }) => sizes),
        { sizes: [] },
      ),
    }),
  }),
  tuple(any, rows(object({ p: float('price') })), constant('trade'), name),
  tuple(count, tuple(float('price'), optional(flag, { flag: false })), constant(true)),
];

/** JSON with its members in any order, some of them twice, and at times with white space and needless escapes. */
function spell(value, dice, noise) {
  const isRare = () => dice.next().value % 100 < noise;
  const space = () => (isRare() ? ' \n\t\r'[dice.next().value % 4] : '');
  const wrap = (open, items, close) =>
    open + (items.map((item) => space() + item + space()).join(',') || space()) + close;
  if (Array.isArray(value))
    return wrap(
      '[',
      value.map((item) => spell(item ?? null, dice, noise)),
      ']',
    );
  if (typeof value === 'string' && isRare())
    return JSON.stringify(value).replace(
      /^"(\w)/,
      (_, letter) => `"\\u00${letter.charCodeAt(0).toString(16)}`,
    );
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .flatMap((member) => (isRare() ? [member, [member[0], 1.5]] : [member]))
    .map(([key, member]) => [
      dice.next().value,
      `${spell(key, dice, noise)}${space()}:${space()}${spell(member, dice, noise)}`,
    ]);
  return wrap(
    '{',
    members.sort(([a], [b]) => a - b).map(([, text]) => text),
    '}',
  );
}

const messages = fc
  .tuple(
    fc.oneof(...KINDS.map(({ values }) => values)),
    fc.infiniteStream(fc.noBias(fc.nat(9999))),
    fc.constantFrom(0, 0, 2, 20),
  )
  .map(([value, dice, noise]) => Buffer.from(spell(value, dice, noise) + (noise === 2 ? '\r\n' : '')));

const edits = fc.tuple(
  fc.noBias(fc.nat()),
  fc.nat(2),
  fc.oneof(fc.constantFrom(...Buffer.from('{}[]",:\\.-0e tn')), fc.nat(255)),
  fc.nat(9),
);
function damage(message, edits) {
  const bytes = [...message];
  for (const [at, cut, byte, style] of edits)
    bytes.splice(at % (bytes.length + 1), style === 9 ? bytes.length : cut, ...(style < 6 ? [byte] : []));
  return Buffer.from(bytes);
}
const damaged = fc
  .tuple(messages, fc.array(edits, { minLength: 1, maxLength: 2 }))
  .map(([message, edits]) => damage(message, edits));

/** A key, or a scalar in the group; and an array or object that holds no other. */
const VALUE = /"(?:\\.|[^"\\])*"\s*:|("(?:\\.|[^"\\])*"|[-\w.+]+)/g;
const INNERMOST = /[[{][^[\]{}]*[\]}]/g;
const OTHER_VALUES =
  '0 2 22 -7.25 1e2 1.5e 007 3000000000 "1.5" "" "trade" "quote" "depth" "sell" "é" "\\n" "toolong" true false null [] {}';

/** The message with one change each, which leaves most of its form. */
function variantsOf(message) {
  const text = message.toString();
  const replace = ({ index, 0: old }, other) => text.slice(0, index) + other + text.slice(index + old.length);
  const values = [...text.matchAll(VALUE)].filter((match) => match[1] !== undefined);
  return [
    ...values.flatMap((match) => OTHER_VALUES.split(' ').map((other) => replace(match, other))),
    ...[...values, ...text.matchAll(INNERMOST)].flatMap((match) =>
      ['', `${match[0]},`, `${match[0]},${match[0]}`].map((other) => replace(match, other)),
    ),
  ].map((variant) => Buffer.from(variant));
}

function pathOf({ codegen }) {
  const decoders = KINDS.map(({ pattern }) => defineDecoder(Message, pattern, { codegen }));
  return { decoders, all: oneOf(decoders, { codegen }), views: KINDS.map(() => Message.create()) };
}
const paths = PATHS.map(pathOf);

function expectedOf(bytes) {
  try {
    const value = JSON.parse(bytes.toString());
    return KINDS.map(({ read }) => read(value));
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function check(bytes, tally) {
  const expected = expectedOf(bytes);
  // The model sees U+FFFD where the bytes are no UTF-8, so there it judges only the grammar.
  const isExact = Buffer.from(bytes.toString()).equals(bytes);
  const [compiled, portable] = paths.map(({ decoders, all, views }, index) => {
    const after = index === 0 ? '1"}]' : '';
    const outcomes = decoders.map((decoder, kind) => {
      const outcome = outcomeOf(decoder, bytes, views[kind], after);
      return outcome === true ? plain(views[kind]) : outcome;
    });
    const first = outcomes.findIndex((outcome) => outcome !== false);
    const winner = outcomeOf(all, bytes, views, after);
    expect(winner).toBe(typeof outcomes[first] === 'string' ? outcomes[first] : first);
    if (winner >= 0) expect(plain(views[winner])).toEqual(outcomes[first]);
    return outcomes;
  });
  const relevant = (outcomes) => outcomes.map((outcome) => (typeof outcome === 'object' ? true : outcome));
  expect(relevant(compiled)).toEqual(relevant(portable));
  for (const outcomes of [compiled, portable]) {
    for (const [kind, outcome] of outcomes.entries()) {
      if (expected === undefined) expect(outcome).toMatch(/^BAD_JSON/);
      else if (!isExact) expect(String(outcome)).not.toMatch(/^BAD_JSON/);
      else if (expected[kind] === OTHER) expect(outcome).toBe(false);
      else if (expected[kind] === MISFIT) expect(outcome).toMatch(/^(BAD_VALUE|TEXT_TOO_LONG|FIELD_FULL)/);
      else expect(outcome).toMatchObject(plain(expected[kind]));
      tally.add(typeof outcome === 'object' ? kind : String(outcome).split(' ')[0]);
    }
  }
}

test('sound messages decode as JSON.parse reads them', () => {
  const tally = new Set();
  fc.assert(
    fc.property(messages, (bytes) => check(bytes, tally)),
    { numRuns: RUNS },
  );
  expect(tally).toEqual(new Set([...KINDS.keys(), 'false', 'BAD_VALUE', 'TEXT_TOO_LONG', 'FIELD_FULL']));
});

test('damaged messages are refused exactly when JSON.parse refuses them, at the same byte on both paths', () => {
  const tally = new Set();
  fc.assert(
    fc.property(damaged, (bytes) => check(bytes, tally)),
    { numRuns: RUNS / 2 },
  );
  expect([...tally]).toEqual(expect.arrayContaining(['BAD_JSON', 'false']));
});

/** The kind and the fields that it names, or the error. Views start empty, since a misread leaves fields of no use. */
function verdictOf({ all, views }, bytes) {
  for (const view of views) Object.assign(view, { name: '', price: 0, count: 0, flag: false });
  const kind = outcomeOf(all, bytes, views);
  return kind >= 0 ? `${kind} ${JSON.stringify(views[kind])}` : String(kind);
}

test('a form that has been learnt decides as the portable path does, whatever is changed in it', () => {
  const tally = new Set();
  const sound = messages.filter((bytes) => bytes.length < 100 && /^[-\d]/.test(verdictOf(paths[1], bytes)));
  fc.assert(
    fc.property(sound, fc.array(edits, { minLength: 20, maxLength: 20 }), (sample, edits) => {
      const [learner, portable] = PATHS.map(pathOf);
      for (const variant of [...variantsOf(sample), ...edits.map((edit) => damage(sample, [edit]))]) {
        // The sample puts its form first again.
        for (const bytes of [sample, variant]) {
          const [found, expected] = [verdictOf(learner, bytes), verdictOf(portable, bytes)];
          if (found !== expected) expect(found, String(bytes)).toBe(expected);
          tally.add(found.split(' ')[0]);
        }
      }
    }),
    { numRuns: RUNS / 25 },
  );
  expect([...tally]).toEqual(expect.arrayContaining([...'01234', '-1', 'BAD_VALUE', 'BAD_JSON']));
});

test('no byte outside the range is read, wherever a message is cut', () => {
  const bytes = Buffer.alloc(2000);
  const originals = ['getInt8', 'getUint8', 'getUint16', 'getInt32'].map((name) => [
    name,
    DataView.prototype[name],
  ]);
  const samples = fc.sample(messages, 40).filter(({ length }) => length < 200);
  const strays = [];
  let end = 0;
  let reads = 0;
  for (const [name, original] of originals) {
    DataView.prototype[name] = function (at, ...rest) {
      if (this.buffer === bytes.buffer && ++reads && (at < 10 || at + Number(/\d+/.exec(name)) / 8 > end))
        strays.push([at, end]);
      return original.call(this, at, ...rest);
    };
  }
  try {
    for (const message of samples) {
      const learner = pathOf({ codegen: true });
      for (let length = 0; length <= message.length; length++) {
        // A closing bracket at the cut takes the compiled path as far as it goes.
        bytes[10 + message.copy(bytes, 10, 0, length)] = 125;
        end = 11 + length;
        outcomeOf(learner.all, message, learner.views);
        for (const { all, views } of [...paths, learner]) {
          try {
            all.decode(bytes, 10, end, views);
          } catch (error) {
            if (error.name !== 'CodecError') throw error;
          }
        }
      }
    }
  } finally {
    for (const [name, original] of originals) DataView.prototype[name] = original;
  }
  expect([strays, reads > 10_000]).toEqual([[], true]);
});
