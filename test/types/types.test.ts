import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { typeErrorsOf } from '../support/type-check.ts';

test('the type tests compile against the built declarations', async () => {
  const files = readdirSync(new URL('.', import.meta.url)).filter((name) => !name.endsWith('.test.ts'));
  expect(files).toContain('core.ts');
  expect(await typeErrorsOf(files.map((name) => `test/types/${name}`))).toBe('');
});
