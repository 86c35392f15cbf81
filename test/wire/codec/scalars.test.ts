import fc from 'fast-check';
import { bool, f32, f64, i8, i16, i32, i64, text, u8, u16, u32, u64 } from 'slabrt';
import { isoTime, maybe, named, quoted, scaled } from 'slabrt/codec';
import { describe, expect, test } from 'vitest';
import { coded, PATHS, single } from './support.ts';

const MISFIT = 'BAD_VALUE at 1';
const MANY = { numRuns: Number(process.env.RUNS ?? 1500) };
const digits = (maxLength) =>
  fc.string({ unit: fc.constantFrom(...'00123456789'), minLength: 1, maxLength, size: 'max' });
const numerals = fc
  .tuple(
    fc.constantFrom('', '-'),
    digits(20),
    fc.option(digits(24)),
    fc.option(fc.integer({ min: -340, max: 320 }), { freq: 2 }),
  )
  .map(
    ([sign, whole, fraction, exponent]) =>
      `${sign}${BigInt(whole)}${fraction ? `.${fraction}` : ''}${exponent === null ? '' : `e${exponent}`}`,
  );
const doubles = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  numerals.map(Number).filter(Number.isFinite),
  digits(16).map(Number),
  fc.tuple(digits(8), digits(9)).map((parts) => Number(parts.join('.'))),
  fc.tuple(fc.integer(), fc.nat(10)).map(([units, decimals]) => units / 10 ** decimals),
  fc
    .tuple(fc.integer({ min: -30, max: 30 }), fc.integer({ min: -3, max: 3 }))
    .map(([power, steps]) => Number(`1e${power}`) * (1 + steps * 2 ** -53)),
  fc.integer({ min: -80, max: 80 }).map((power) => 2 ** power),
);

describe.each(PATHS)('on the $path path', ({ codegen }) => {
  test('a number is what Number() gives, bare or in a string', () => {
    const { read } = single(f64, 'x', codegen);
    const check = (json) => expect([read(json), read(`"${json}"`)]).toEqual([Number(json), Number(json)]);
    fc.assert(
      fc.property(fc.oneof(numerals, doubles.map(String)), (json) => void check(json)),
      MANY,
    );
    const ties = [
      '9007199254740993',
      '9007199254740993.0000000000000000000000001',
      '4503599627370496.5',
      '1e23',
      '8.5e-1',
    ];
    for (const json of [
      ...ties,
      '-0',
      '0e999999999999',
      '1e999',
      '2.2250738585072011e-308',
      `0.${'0'.repeat(400)}1e400`,
    ])
      check(json);
    for (const loose of ['+1', '007', '1.', '.5', '1E+2']) expect(read(`"${loose}"`)).toBe(Number(loose));
    expect(read('"\\u0031.5"')).toBe(1.5);
    for (const json of ['""', '" 1"', '"NaN"', '"0x10"', '"1e"', '"."', '"-"', '"1.2.3"'])
      expect(read(json)).toBe(MISFIT);
    for (const json of ['null', 'true', '[1]', '{}']) expect(read(json)).toBe(false);
    expect(['0.1', '1e39'].map(single(f32, 'x', codegen).read)).toEqual([Math.fround(0.1), MISFIT]);
  });

  test('a number is written as JSON.stringify writes it', () => {
    const { write } = single(f64, 'x', codegen);
    fc.assert(
      fc.property(doubles, (value) => write(value) === JSON.stringify(value)),
      MANY,
    );
    expect(write(-0)).toBe('0');
    expect(single(f64, quoted('x'), codegen).write(-1.5)).toBe('"-1.5"');
    for (const value of [Number.NaN, Number.POSITIVE_INFINITY])
      expect(() => write(value)).toThrow(coded('BAD_VALUE'));
  });

  test.each([
    [i8, -128n, 127n],
    [u8, 0n, 255n],
    [i16, -32_768n, 32_767n],
    [u16, 0n, 65_535n],
    [i32, -(2n ** 31n), 2n ** 31n - 1n],
    [u32, 0n, 2n ** 32n - 1n],
    [i64, -(2n ** 63n), 2n ** 63n - 1n],
    [u64, 0n, 2n ** 64n - 1n],
    [f64, 1n - 2n ** 53n, 2n ** 53n - 1n],
  ])('an integer or a scaled decimal loses no digit, from $1 to $2', (type, least, most) => {
    for (const decimals of [0, 2, 8, 18]) {
      const { read, write } = single(type, scaled('x', decimals), codegen);
      const spell = (units) => {
        const figures = String(units < 0n ? -units : units).padStart(decimals + 1, '0');
        return `${units < 0n ? '-' : ''}${decimals ? `${figures.slice(0, -decimals)}.${figures.slice(-decimals)}` : figures}`;
      };
      const check = (units) => {
        const [json, value] = [spell(units), type === i64 || type === u64 ? units : Number(units)];
        const longer = decimals ? json : `${json}.`;
        const shorter = decimals ? json.replace(/\.?0+$/, '') : json;
        expect([json, `"${json}"`, shorter, `${longer}000`, `${units}e-${decimals}`].map(read)).toEqual(
          Array(5).fill(value),
        );
        expect([write(value), read(`${longer}1`)]).toEqual([json, MISFIT]);
      };
      fc.assert(fc.property(fc.bigInt(least, most), check), {
        numRuns: 30,
        examples: [[least], [most], [0n]],
      });
      expect([spell(least - 1n), spell(most + 1n), '1e30'].map(read)).toEqual([MISFIT, MISFIT, MISFIT]);
      expect(Number(read('-0'))).toBe(0);
    }
  });

  test('text survives every escape, and what is no text is refused', () => {
    const { read, write } = single(text(48), 'x', codegen);
    const escaped = (value) =>
      value.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
    const strings = fc.oneof(
      fc.string({ unit: 'binary', maxLength: 12 }),
      fc.string({ unit: 'binary-ascii', maxLength: 12 }),
    );
    fc.assert(
      fc.property(strings, (value) => {
        const json = JSON.stringify(value);
        expect([read(json), read(`"${escaped(value)}"`), write(value)]).toEqual([value, value, json]);
      }),
      { numRuns: 300 },
    );
    expect([`"${'x'.repeat(49)}"`, '"\\ud800"', '"\\udc00\\ud800"', '5', '"\\/"'].map(read)).toEqual([
      'TEXT_TOO_LONG at 1',
      MISFIT,
      MISFIT,
      false,
      '/',
    ]);
  });

  test('booleans and names', () => {
    const flag = single(bool, 'x', codegen);
    expect([...['true', 'false', '1', '"true"'].map(flag.read), ...[true, false].map(flag.write)]).toEqual([
      true,
      false,
      false,
      false,
      'true',
      'false',
    ]);
    const side = single(u8, named('x', ['buy', 'sell']), codegen);
    expect([...['"sell"', '"\\u0062uy"', '"hold"', '1'].map(side.read), side.write(1)]).toEqual([
      1,
      0,
      MISFIT,
      false,
      '"sell"',
    ]);
    expect(() => side.write(2)).toThrow(/"x": its value has no name/);
    expect(['"S"', '"?"'].map(single(f64, named('x', { B: 1, S: -1 }, 0.5), codegen).read)).toEqual([
      -1, 0.5,
    ]);
  });

  test('an optional number may be null or an empty string', () => {
    const { read, write } = single(f64, maybe('x', Number.NaN), codegen);
    expect(['2', 'null', '3', '""', '4', ''].map(read)).toEqual([
      2,
      Number.NaN,
      3,
      Number.NaN,
      4,
      Number.NaN,
    ]);
    expect([0, Number.NaN, -Number.NaN].map(write)).toEqual(['0', 'null', 'null']);
  });

  test('times agree with Date, and keep their nanoseconds', () => {
    const ms = single(f64, isoTime('x'), codegen);
    const whole = single(i64, isoTime('x'), codegen);
    const dates = fc.date({
      min: new Date('0000-01-02T00:00:00Z'),
      max: new Date('9999-12-30T00:00:00Z'),
      noInvalidDate: true,
    });
    fc.assert(
      fc.property(dates, fc.constantFrom('Z', '+05:30', '-11:00'), (date, zone) => {
        const local = date.toISOString().replace('Z', zone);
        expect([ms.read(`"${local}"`), whole.read(`"${local}"`)]).toEqual([
          Date.parse(local),
          BigInt(Date.parse(local)),
        ]);
        expect([ms.write(date.getTime()), whole.write(BigInt(date.getTime()))]).toEqual(
          Array(2).fill(JSON.stringify(date)),
        );
      }),
      { numRuns: 400 },
    );
    const ns = single(i64, isoTime('x', 'ns'), codegen);
    for (const [json, value] of [
      ['"2021-04-17T16:43:37.129299001Z"', 1618677817129299001n],
      ['"1969-12-31T23:59:59.999999999Z"', -1n],
    ])
      expect([ns.read(json), ns.write(value)]).toEqual([value, json]);
    expect(single(f64, isoTime('x', 'us'), codegen).read('"2021-04-17 18:43:37.129299+0200"')).toBe(
      1618677817129299,
    );
    expect(ms.read('"1970-01-01T00:00:00.0005Z"')).toBe(0.5);
    for (const time of [
      '2023-02-29T00:00:00Z',
      '2024-04-31T00:00:00Z',
      '2024-13-01T00:00:00Z',
      '2024-01-01T24:00:00Z',
      '2024-01-01T00:00:00',
      '2024-01-01T00:00:00.Z',
      '2024-01-01',
      '2024-01-01T00:00:00Zx',
    ])
      expect(ms.read(`"${time}"`)).toBe(MISFIT);
    expect(ns.read('"2263-01-01T00:00:00Z"')).toBe(MISFIT);
    for (const value of [Number.NaN, 1e300, 3e14]) expect(() => ms.write(value)).toThrow(coded('BAD_VALUE'));
  });
});
