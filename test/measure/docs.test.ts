import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

it('runs the samples of docs/reference/measure.md on the built package, with no flags', () => {
  const page = readFileSync('docs/reference/measure.md', 'utf8');
  const program = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, sample]) => sample).join('\n');
  const output = execFileSync(process.execPath, ['--input-type=module'], {
    input: program,
    encoding: 'utf8',
  });
  expect(output).toContain('1,000 frames');
  expect(output).toMatch(/100000 frames, in ns: p50 \d+/);
});
