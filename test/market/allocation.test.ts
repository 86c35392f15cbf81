import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { root, scratchFiles } from '../support/market.ts';

// Bundled as the package is, because under vitest enums and imports are looked up at run time.
const program = `
  import { Bot } from './src/market/bot/bot.ts';
  import { Positions } from './src/market/bot/gateway.ts';
  import { referenceStrategy, Risk, Twaps } from './src/market/bot/reference-strategy.ts';
  import { GeneratedTape } from './src/market/tape/generated-tape.ts';
  import { Tick } from './src/market/tick.ts';
  import { measureAllocation } from './src/measure/index.ts';

  const tape = new GeneratedTape(1e9);
  const bot = new Bot({ symbols: tape.symbols, strategy: referenceStrategy });
  const tick = Tick.create();
  const frame = () => {
    tape.next(tick);
    bot.frame(tick);
  };
  const control = () => (frame(), { price: tick.price });
  const [warm, wasteful] = [frame, control].map((run) => measureAllocation(run).bytesPerCall);
  // Spawning allocates a context. With every symbol's TWAP marked as running, no new one starts.
  bot.world.resourceMut(Risk).limit = Infinity;
  while (bot.world.reactorCount > 2 * tape.symbols.size) frame();
  bot.world.resourceMut(Twaps).isRunning.fill(1);
  const withoutSpawns = measureAllocation(frame).bytesPerCall;
  console.log(JSON.stringify({ withoutSpawns, warm, wasteful, fills: bot.world.resource(Positions).fills }));
`;
const file = scratchFiles();

test("the reference bot's warm frame allocates nothing but the odd TWAP", () => {
  const stdin = { contents: program, resolveDir: root };
  const { outputFiles } = buildSync({ stdin, bundle: true, format: 'esm', platform: 'node', write: false });
  const output = execFileSync(process.execPath, [file(outputFiles[0].text, 'probe.mjs')], {
    encoding: 'utf8',
  });
  const { withoutSpawns, warm, wasteful, fills } = JSON.parse(output);
  expect(fills).toBeGreaterThan(1000);
  expect(withoutSpawns).toBeLessThan(0.1);
  expect(warm).toBeLessThan(1);
  expect(wasteful).toBeGreaterThan(15);
});
