// Runs the exchange here and the bot in a process of its own, which it kills now and then. Argument: seconds to run.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Exchange } from './exchange.ts';

const LIVES = 3;
const seconds = Number(process.argv[2] ?? 6);
if (!(seconds > 0 && seconds <= 86_400)) {
  console.error('Give the number of seconds to run, as in: npm run market-maker -- 10');
  process.exit(2);
}
const [bot, folder] = ['bot.js', 'journal'].map((name) => fileURLToPath(new URL(name, import.meta.url)));
const start = (first: string) => spawn(process.execPath, [bot, first, folder], { stdio: 'inherit' });

// The exchange forgets all when it ends, so an earlier journal would not match it.
rmSync(folder, { recursive: true, force: true });
const exchange = new Exchange(Date.now());
let isPaused = false;
const market = setInterval(() => isPaused || exchange.step(), 5);
let onBook = () => {};
exchange.onRequest = ({ op }) => {
  // The market stands still while the bot catches up, so that both speak of the same moment.
  if (op === 'login') console.log(`at the exchange: ${exchange.describe()}`);
  isPaused = op === 'login';
  if (op === 'book') onBook();
};

for (let life = 1; life <= LIVES; life++) {
  const child = start(await exchange.url());
  const ended = once(child, 'exit');
  await Promise.race([new Promise<void>((resolve) => (onBook = resolve)), ended]);
  await sleep((1000 * seconds) / LIVES);
  console.log(life < LIVES ? '\nKilling the bot.' : '\nStopping the bot.');
  child.kill(life < LIVES ? 'SIGKILL' : 'SIGINT');
  await ended;
}
clearInterval(market);
exchange.close();
console.log('\nReplaying its journal.');
await once(start('replay'), 'exit');
console.log(`\nTo see the records: npx slabrt journal ${folder}`);
