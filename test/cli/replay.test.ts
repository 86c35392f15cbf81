import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  describeRecorded,
  expectTotals,
  quoteMessage,
  recordings,
  root,
  scratchFiles,
  slabrt,
  tradeMessage,
} from '../support/market.ts';

const file = scratchFiles();
const ticks = file(`${tradeMessage()}\n${quoteMessage()}\n{"result":null,"id":1}\n`);

function replayJson(args, nodeFlags = []) {
  const { status, stdout, stderr } = slabrt(['replay', '--json', ...args], nodeFlags);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

describeRecorded('the recorded tapes', () => {
  test.each(recordings)('give their expected totals on the compiled path: $name', ({ files, expected }) => {
    const summary = replayJson(files);
    expectTotals(summary, expected());
    expect(summary).toMatchObject({ dispatchMode: 'compiled', generated: false, halted: false });
  });

  test('give the same totals where the host forbids code generation', () => {
    const [, { files, expected }] = recordings;
    const summary = replayJson(files, ['--disallow-code-generation-from-strings']);
    expectTotals(summary, expected());
    expect(summary.dispatchMode).toBe('portable');
  });
});

test('--venue admits one venue, and says so of a file without its messages', () => {
  expect(replayJson(['--venue', 'binance', ticks]).events).toBe(2);
  expect(slabrt(['replay', '--venue', 'okx', ticks])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no message of a known venue (okx)'),
  });
});

describe('the output', () => {
  test('says that a tape is generated', () => {
    const { status, stdout } = slabrt(['replay']);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /this tape is generated.*\n1,000,000 ticks in .* ticks a second, compiled dispatch/s,
    );
  });

  test('is a table of totals', () => {
    expect(slabrt(['replay', ticks]).stdout.split('\n').slice(0, 2)).toEqual([
      'symbol  trades  quotes  volume  vwap    bid    ask  position',
      'AB           1       1       2  10.5  10.25  10.75         0',
    ]);
  });

  test('has null for a price that is not known', () => {
    const { symbols, skipped } = replayJson([ticks, file(quoteMessage({ s: 'CD', a: '0', A: '0' }))]);
    expect(symbols.CD).toMatchObject({ trades: 0, vwap: null, bid: 10.25, ask: null });
    expect(skipped).toBe(1);
  });

  test('stays short for thousands of symbols, and whole as JSON', () => {
    const path = file(Array.from({ length: 3000 }, (_, id) => tradeMessage({ s: `S${id}` })).join('\n'));
    expect(slabrt(['replay', path]).stdout).toContain('and 2,980 more');
    expect(Object.keys(replayJson([path]).symbols)).toHaveLength(3000);
  });

  test('keeps odd symbols as text', () => {
    const names = ['__proto__', 'constructor', '\x1b[2J\n\x9b'];
    const path = file(names.map((s) => tradeMessage({ s })).join('\n'));
    expect(Object.keys(replayJson([path]).symbols)).toEqual(names);
    expect(slabrt(['replay', path]).stdout).toContain('\\u{1b}[2J\\u{a}\\u{9b}');
    expect(slabrt(['replay', path, '--json']).stdout).toContain('\\u001b[2J\\n\\u009b');
  });
});

test('memory does not grow with the file', () => {
  // Each stretch brings a new symbol with a long name, which must not keep the text around it alive.
  const stretch = (id) => `x,A-LONG-SYMBOL-NAME-${id},1,1,${'7'.repeat(200)},buy,10.5,2\n`.repeat(250);
  const members = Array.from({ length: 1600 }, (_, id) => gzipSync(stretch(id)));
  const header = gzipSync('exchange,symbol,timestamp,local_timestamp,id,side,price,amount\n');
  // About 100 MB of text, through a heap of a quarter of that.
  const summary = replayJson([file(Buffer.concat([header, ...members]))], ['--max-old-space-size=24']);
  expect(summary.events).toBe(400_000);
});

describe('--strategy', () => {
  const example = 'docs/examples/strategy.mjs';
  const withSystem = (body) => `import { defineSystem } from 'slabrt';
    export default (builder, bot) => bot.schedule.add(defineSystem('mine', [], () => { ${body} }));`;

  test('runs the example, also from a folder where slabrt is not installed', () => {
    const { fills, symbols } = replayJson(['--strategy', example]);
    expect(fills).toBeGreaterThan(100);
    const copy = file(readFileSync(join(root, example)), 'my strategy #1.mjs');
    expect(replayJson(['--strategy', copy])).toMatchObject({ fills, symbols });
  });

  test('takes the place of the reference strategy', () => {
    expect(replayJson(['--strategy', file('export default () => {};', 'idle.mjs')]).fills).toBe(0);
  });

  test('sends what it logs to stderr, and cannot keep the process alive', () => {
    const path = file(withSystem("console.log('hello'); setInterval(() => {}, 1000);"), 'chatty.mjs');
    const { status, stdout, stderr } = slabrt(['replay', ticks, '--json', '--strategy', path]);
    expect([status, JSON.parse(stdout).events, stderr]).toEqual([0, 2, 'hello\nhello\n']);
  });

  test.each([
    ['export const plugin = () => {};', /has no default export/],
    ['export default 5;', /exports 5 as its default/],
    ['export default (', /failed to load: .*Run it with `node`/],
    ["import './absent.mjs';", /failed to load: Cannot find module/],
    ["export default () => { throw new Error('boom'); };", /failed to install: boom\n.*bad\.mjs:1/],
    ["export default async () => { throw new Error('boom'); };", /It is async/],
    ["export default (_, bot) => bot.onSymbol(() => { throw 'boom'; });", /"onSymbol" failed: "boom"/],
    [withSystem("throw new Error('boom');"), /system "mine" failed: boom\n.*bad\.mjs:2/],
  ])('explains what is wrong with %j', (source, message) => {
    const { status, stdout, stderr } = slabrt(['replay', ticks, '--strategy', file(source, 'bad.mjs')]);
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(message);
  });
});

describe('Ctrl-C', () => {
  const started = file(
    `import { defineSystem } from 'slabrt';
    export default (_, bot) => {
      bot.onSymbol(() => process.kill(process.pid, 'SIGINT'));
      bot.schedule.add(defineSystem('slow', [], () => { for (const end = performance.now() + 0.01; performance.now() < end; ); }));
    };`,
    'interrupt.mjs',
  );

  test.each([[[]], [['--speed', '1e9']], [['--speed', '1e-9']]])(
    'ends a replay %j with the totals so far',
    (args) => {
      const { events, stopped } = replayJson(['--strategy', started, ...args]);
      expect(stopped).toBe(true);
      expect(events).toBeGreaterThan(0);
      expect(events).toBeLessThan(1_000_000);
    },
  );
});

describe('the command line', () => {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

  test.each([
    [['--help'], 'Usage: slabrt COMMAND'],
    [['replay', '-h'], 'Usage: slabrt replay'],
    [['--version'], `${version}\n`],
  ])('answers %j', (args, text) => {
    expect(slabrt(args)).toMatchObject({ status: 0, stdout: expect.stringContaining(text), stderr: '' });
  });

  test.each([
    [[], 2, 'Name a command'],
    [['play'], 2, 'Unknown command "play"'],
    [['replay', '--jsn'], 2, "Unknown option '--jsn'"],
    ...['0', '-1', 'fast', '', 'Infinity', '1e999', '0x10'].map((n) => [
      ['replay', `--speed=${n}`],
      2,
      'above 0',
    ]),
    [['replay', '--strategy'], 2, 'argument missing'],
    [['replay', '--strategy', 'absent.mjs'], 1, '"absent.mjs" is not a file'],
    [['replay', 'absent.csv'], 1, 'absent.csv: There is no such file'],
  ])('refuses %j', (args, status, text) => {
    expect(slabrt(args)).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(text) });
  });

  test('reports a broken line in one line, and prints no totals', () => {
    const path = file(`${tradeMessage()}\n${tradeMessage({ p: 'x' })}\n`);
    expect(slabrt(['replay', path, '--json'])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: `slabrt: ${path}:2: The price "p" is "x"; expected a number such as 1234.5.\n`,
    });
  });
});

test('the sample in docs/reference/replay.md runs', () => {
  const [, input] = /## From code.*?```js\n(.*?)```/s.exec(
    readFileSync(join(root, 'docs/reference/replay.md'), 'utf8'),
  );
  const output = execFileSync(process.execPath, ['--input-type=module', '-', ticks], { cwd: root, input });
  expect(stripVTControlCharacters(String(output))).toBe("2 [ 'AB' ]\n");
});
