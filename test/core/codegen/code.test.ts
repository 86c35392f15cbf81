import { expect, test } from 'vitest';
import { js } from '../../../src/core/codegen/code.ts';
import { Linker } from '../../../src/core/codegen/linker.ts';

test('only integers and code can be spliced in', () => {
  expect(js`f(${-3}, ${js`g`})`.text).toBe('f(-3, g)');
  for (const piece of ['alert(1)', 1.5, Number.NaN]) expect(() => js`${piece}`).toThrow(TypeError);
});

test('other values reach a program as constants', () => {
  const linker = new Linker();
  const text = '"); throw 1; //';
  expect(linker.link(js`return ${linker.constant(text)};`)).toBe(text);
});
