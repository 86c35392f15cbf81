import { array, bool, defineStruct, f32, f64, i8, i16, i32, u8, u16, u32 } from 'slabrt';
import { expect, test } from 'vitest';
import { Cursor } from '../../../src/core/memory/cursor.ts';

const Everything = defineStruct({
  a: i8,
  b: u8,
  c: i16,
  d: u16,
  e: i32,
  f: u32,
  g: f32,
  h: f64,
  on: bool,
  bytes: array(u8, 3),
  levels: array(f64, 2),
  last: f64,
});

const valuesOf = (n) => ({
  a: -n,
  b: 200 + n,
  c: -300 * n,
  d: 60_000 + n,
  e: -70_000 * n,
  f: 2 ** 32 - n,
  g: n + 0.5,
  h: n + 0.1,
  on: n % 2 === 1,
  bytes: [n, n + 1, n + 2],
  levels: [n / 3, n / 7],
  last: n,
});

test('a cursor writes and reads each kind of field where a fixed view of that record has it', () => {
  const buffer = new ArrayBuffer(16 + 3 * Everything.byteLength);
  const cursor = new Cursor(Everything, buffer, 16, 3);
  for (const record of [2, 0, 1]) {
    const { bytes, levels, ...scalars } = valuesOf(record + 1);
    const view = Object.assign(cursor.at(record), scalars);
    view.bytes.set(bytes);
    view.levels.set(levels);
  }
  for (const record of [0, 1, 2]) {
    expect(cursor.at(record).toJSON()).toEqual(valuesOf(record + 1));
    expect(Everything.viewAt(buffer, 16 + record * Everything.byteLength).toJSON()).toEqual(
      valuesOf(record + 1),
    );
  }
});

test('its view is one object, which can be copied and takes no stray field', () => {
  const cursor = new Cursor(Everything, new ArrayBuffer(2 * Everything.byteLength), 0, 2);
  expect(cursor.at(0)).toBe(cursor.at(1));
  cursor.at(1).levels[1] = 2.5;
  expect(Everything.create(cursor.at(1)).levels[1]).toBe(2.5);
  expect(() => Object.assign(cursor.at(0), { misspelt: 1 })).toThrow(TypeError);
  expect(() => Object.assign(cursor.at(0), { levels: [] })).toThrow(TypeError);
});
