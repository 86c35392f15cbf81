import { defineStruct, text } from 'slabrt';
import { expect, test } from 'vitest';
import { TextCache } from '../../../src/market/venues/text-cache.ts';

test('texts that share a slot or their first bytes keep their own numbers', () => {
  const many = Array.from({ length: 1500 }, (_, index) => `${'S'.repeat(index % 9)}${index}`);
  const texts = ['', 'A', 'A\0', 'ABCD', 'ABCD\0', 'ABCDEFGH', 'ABCDEFGHI', 'ABCDEFGHJ', 'é', ...many];
  const cache = new TextCache((name) => texts.indexOf(name));
  const view = defineStruct({ name: text(16) }).create();
  const numberOf = (name) => cache.get(Object.assign(view, { name }).$raw.name);
  for (let round = 0; round < 2; round++) expect(texts.map(numberOf)).toEqual([...texts.keys()]);
});
