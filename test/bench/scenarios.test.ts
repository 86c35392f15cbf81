import { describe, expect, it } from 'vitest';
import { run } from './command.ts';

// `npm run bench --quick` checks every row. These rows stand for the rest.
describe('the scenarios', () => {
  it('agree on their checksums, with the native rows skipped visibly when there is no compiler', () => {
    const rows = ['scheduler/skipped', 'reactors/frame', 'reactors/churn', 'handler/crowded-calls'];
    const { status, stdout } = run('run', ['--quick', ...rows], { CXX: 'no-such-compiler' });
    for (const row of rows) expect(stdout).toContain(`${row}: ok (slabrt, `);
    expect(stdout).toContain('native skipped: no C++ compiler');
    expect(status).toBe(0);
  });
});
