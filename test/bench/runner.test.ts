import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import { FIXTURES, root, run } from './command.ts';

const folder = mkdtempSync(join(tmpdir(), 'slabrt-bench-'));
afterAll(() => rmSync(folder, { recursive: true }));

describe('the runner', () => {
  it('passes a quick run whose checksums agree, and says what it skipped', () => {
    const { status, stdout } = run('run', [FIXTURES, '--quick', 'agreeing']);
    expect(stdout).toContain(`Node ${process.versions.node}`);
    expect(stdout).toContain('agreeing/forms: ok (inline, worker)');
    expect(stdout).toContain('absent skipped: not installed');
    expect(stdout).toContain('skipped: no recording');
    expect(status).toBe(0);
  });

  it.each([
    ['disagree', 'checksums disagree: right gave 1, wrong gave 2'],
    ['vacuous', 'first gave the checksum NaN'],
    ['crash', 'crashing ended with code 1'],
  ])('fails a quick run of broken/%s', (row, problem) => {
    const { status, stderr } = run('run', [FIXTURES, '--quick', `broken/${row}`]);
    expect(stderr).toContain(`FAILED broken/${row}: ${problem}`);
    expect(status).toBe(1);
  });

  it('judges no target of a row whose checksums disagree', () => {
    const { status, stdout } = run('run', [FIXTURES, '--json', '--rounds=1', 'disagree']);
    expect(JSON.parse(stdout).rows[0].targets).toEqual([]);
    expect(status).toBe(1);
  });

  it('marks each target, and does not fail for a missed one', () => {
    const { status, stdout } = run('run', [FIXTURES, '--rounds=1', 'verdicts']);
    expect(stdout).toMatch(/2\.5x slow +3\.00x +met/);
    expect(stdout).toMatch(/no slower than a<b\|c +0\.50x +MISSED/);
    expect(stdout).toMatch(/2x absent +skipped/);
    expect(status).toBe(0);
  });

  it('times passes and asynchronous batches, in JSON that a printing contender leaves whole', () => {
    const { stdout } = run('run', [FIXTURES, '--json', '--rounds=2', '--time=5', 'forms']);
    const [{ contenders, targets }] = JSON.parse(stdout).rows;
    expect(contenders.map(({ name, checksum, rounds }) => [name, checksum, rounds.length])).toEqual([
      ['inline', 499_500, 2],
      ['worker', 499_500, 2],
    ]);
    for (const { figures } of contenders) expect(figures['ns/pass']).toBeGreaterThan(0);
    expect(targets).toMatchObject([{ figure: 'bytes', measured: 64, verdict: 'met' }]);
  });

  it('leaves out a third round where two agree, and a second where no target needs it', () => {
    const { stdout } = run('run', [FIXTURES, '--json', 'steady']);
    expect(JSON.parse(stdout).rows[0].contenders.map(({ rounds }) => rounds.length)).toEqual([2, 2, 1]);
  });

  it.each([[[]], [['--']]])('takes its flags through npm, after %j', (separator) => {
    const scripts = { bench: `node ${JSON.stringify(join(root, 'bench/run.mjs'))}` };
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ scripts }));
    const flags = [
      '--json',
      '--quick',
      '--contenders=slow',
      `--scenarios=${join(root, 'test/bench/scenarios')}`,
    ];
    const { stdout } = spawnSync('npm', ['run', '-s', 'bench', 'verdicts', ...separator, ...flags], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(JSON.parse(stdout)).toMatchObject({ quick: true, rows: [{ contenders: [{ name: 'slow' }] }] });
  });

  it.each([
    [['nothing'], 'agreeing/forms'],
    [['forms', '--contenders=nobody'], 'inline, worker'],
    [['--rounds=0'], 'whole number'],
    [['--fast'], 'Usage'],
  ])('refuses %j and says what would do', (args, remedy) => {
    const { status, stderr } = run('run', [FIXTURES, ...args]);
    expect(stderr).toContain(remedy);
    expect(status).toBe(2);
  });

  it('runs one contender by itself', () => {
    const { stdout } = run('contender', [FIXTURES, 'agreeing/verdicts', 'slow']);
    expect(JSON.parse(stdout)).toEqual({ checksum: 499_500, figures: { 'ns/step': 30 } });
  });

  it('runs the scenario that the README shows', () => {
    const [, sample] = readFileSync(join(root, 'bench/README.md'), 'utf8').match(/```js\n(.*?)```/s);
    writeFileSync(
      join(folder, 'readme.mjs'),
      sample.replace('../', pathToFileURL(join(root, 'bench/')).href),
    );
    expect(run('run', [`--scenarios=${folder}`, '--quick']).stdout).toContain(
      'readme/sum: ok (typed, plain)',
    );
  });
});

describe('the report', () => {
  const [results, chart] = [join(folder, 'results.json'), join(folder, 'chart.svg')];

  it('shows losses beside wins, and keeps names as text', () => {
    const { stdout: json } = run('run', [FIXTURES, '--json', '--rounds=1', 'verdicts']);
    writeFileSync(results, `\n> slabrt bench\n\n${json}`);
    const { stdout } = run('report', [results, `--chart=${chart}`]);
    expect(stdout).toContain('| agreeing/verdicts | 2.5x slow | 3.00x | met |');
    expect(stdout).toContain('| no slower than a\\<b\\|c | 0.50x | **missed** |');
    expect(stdout).toContain('absent skipped: not installed');
    const svg = readFileSync(chart, 'utf8');
    for (const text of ['a&#60;b|c', '3.00x', 'met', '0.50x', 'missed'])
      expect(svg).toContain(`>${text}</text>`);
  });

  it('fills the marked regions of a page, with two runs side by side and a miss in bold', () => {
    const page = join(folder, 'page.md');
    writeFileSync(results, run('run', [FIXTURES, '--json', '--rounds=1', 'verdicts']).stdout);
    writeFileSync(page, 'Before.\n<!-- bench ratios verdicts -->\nstale\n<!-- /bench -->\nAfter.\n');
    expect(run('report', [results, results, `--page=${page}`]).status).toBe(0);
    const filled = readFileSync(page, 'utf8');
    expect(filled).toContain('| 3.00x / 3.00x | **0.50x** / **0.50x** |');
    expect(filled).toMatch(
      /^Before\.\n<!-- bench ratios verdicts -->\n\n\|.*\|\n\n<!-- \/bench -->\nAfter\.\n$/s,
    );
    expect(filled).not.toContain('stale');

    writeFileSync(page, '<!-- bench ratios nothing -->\n<!-- /bench -->\n');
    expect(run('report', [results, `--page=${page}`]).stderr).toContain(
      'No row of the results matches "nothing"',
    );
  });

  it('sets a row against its strongest peer, with the range over several runs', () => {
    const [page, slower] = [join(folder, 'headline.md'), join(folder, 'slower.json')];
    const { stdout: json } = run('run', [FIXTURES, '--json', '--rounds=1', 'verdicts']);
    writeFileSync(results, json);
    writeFileSync(slower, json.replaceAll('"ns/step": 10', '"ns/step": 20').replace('"met"', '"missed"'));
    writeFileSync(page, '<!-- bench headline agreeing/verdicts -->\n<!-- /bench -->\n');
    run('report', [results, `--page=${page}`, `--repeats=${slower}`]);
    expect(readFileSync(page, 'utf8')).toContain(
      '| 10 to 20 ns/step | a\\<b\\|c | no slower than a\\<b\\|c: **missed** | 0.25x to 0.50x |',
    );
    expect(run('report', [results, slower, '--range', 'agreeing/verdicts@slow@step']).stdout).toContain(
      '| slow | 2.5x slow: **missed in 1 of 2** | 1.50x to 3.00x |',
    );
    expect(run('report', [results, '--range', 'agreeing/verdicts@absent']).stderr).toContain('has no figure');
  });

  it('refuses the results of a quick run', () => {
    writeFileSync(results, run('run', [FIXTURES, '--json', '--quick', 'no-data']).stdout);
    const { status, stderr } = run('report', [results]);
    expect(stderr).toContain('no figures');
    expect(status).toBe(2);
  });
});
