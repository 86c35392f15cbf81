import { inspect } from 'node:util';
import fc from 'fast-check';
import { array, bool, defineStruct, f32, f64, i8, i16, i32, u8, u16, u32 } from 'slabrt';
import { describe, expect, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';

const SAMPLES = [
  [i8, -128],
  [u8, 255],
  [i16, -32768],
  [u16, 65535],
  [i32, -(2 ** 31)],
  [u32, 2 ** 32 - 1],
  [f32, 0.5],
  [f64, Math.PI],
  [bool, true],
];

describe('structs', () => {
  test('no field of any layout overlaps another', () => {
    const field = fc.tuple(fc.constantFrom(...SAMPLES), fc.option(fc.integer({ min: 1, max: 5 })));
    fc.assert(
      fc.property(fc.array(field, { minLength: 1 }), (fields) => {
        const struct = defineStruct(
          Object.fromEntries(
            fields.map(([[type], length], at) => [`f${at}`, length ? array(type, length) : type]),
          ),
        );
        expect(struct.byteLength % 8).toBe(0);
        fields.forEach(([[, sample], length], at) => {
          const view = struct.create();
          const expected = view.toJSON();
          if (length) view[`f${at}`].fill(sample);
          else view[`f${at}`] = sample;
          expected[`f${at}`] = length ? Array(length).fill(Number(sample)) : sample;
          expect(view.toJSON()).toEqual(expected);
        });
      }),
    );
  });

  test('views start at their values or zero, and share nothing', () => {
    const Order = defineStruct({ price: f64, open: bool, fills: array(i32, 3), sides: array(bool, 2) });
    const first = Order.create({ price: 1.5, fills: [7, 8], sides: [false, true] });
    const copy = Order.create(first);
    first.price = 2;
    expect(copy.fills).toEqual(new Int32Array([7, 8, 0]));
    expect(JSON.stringify(copy)).toBe('{"price":1.5,"open":false,"fills":[7,8,0],"sides":[0,1]}');
    expect(inspect(first)).toContain('price: 2');
  });

  test('a misspelt field and a replaced array throw', () => {
    const view = defineStruct({ levels: array(f64, 2) }).create();
    expect(() => Object.assign(view, { level: 1 })).toThrow(TypeError);
    expect(() => Object.assign(view, { levels: [] })).toThrow(TypeError);
  });

  test.each(['constructor', '__proto__', 'a"b', 'toJSON', '0', '}; throw 1; //'])(
    'a field called %s works',
    (name) => {
      const struct = defineStruct({ [name]: f64, other: i32 });
      expect(struct.create({ other: 1 })[name]).toBe(0);
      const view = struct.create({ [name]: 1.5 });
      view[name] += 1;
      expect([view[name], view.other]).toEqual([2.5, 0]);
      expect(defineStruct({ [name]: array(u8, 1) }).create({ [name]: [3] })[name][0]).toBe(3);
    },
  );

  test('bad definitions are refused by name', () => {
    expectError(() => defineStruct({ __proto__: f64 }), 'BAD_FIELD', '__proto__');
    expectError(() => defineStruct({ $f64: f64 }), 'BAD_FIELD', '$f64');
    expectError(() => defineStruct({ price: 'f64' }), 'BAD_FIELD', 'price');
    expectError(() => array(array(u8, 1), 1), 'BAD_FIELD');
    expectError(() => defineStruct({ huge: array(f64, 2 ** 30) }), 'SLAB_TOO_LARGE', '2 GiB');
    for (const length of [0, -1, 1.5, Number.NaN, '4']) {
      expectError(() => array(f64, length), 'BAD_ARRAY_LENGTH', String(length));
    }
  });

  test('values that would be dropped or wrapped are refused by name', () => {
    const struct = defineStruct({ count: u8, price: f64, open: bool, levels: array(i8, 2) });
    for (const [name, value] of [
      ['count', 256],
      ['count', 0.5],
      ['price', '1'],
      ['price', 1n],
      ['open', 2],
      ['levels', 3],
      ['levels', [200]],
      ['typo', 1],
    ]) {
      expectError(() => struct.create({ [name]: value }), 'BAD_VALUE', name);
    }
    expectError(() => struct.create({ levels: [1, 2, 3] }), 'BAD_ARRAY_LENGTH', 'levels', '3');
  });
});
