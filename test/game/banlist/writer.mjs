// Bans player after player, and prints each result. At the given turn of the event loop in which a temporary file
// is seen, it sends itself a signal.
import { readdirSync } from 'node:fs';
import { Banlist } from 'slabrt/banlist';

const [dir, count, signal, turn, handling] = process.argv.slice(2);
const bans = await Banlist.load(dir);
if (handling === 'once') process.once(signal, () => console.log('handled'));

const files = readdirSync(dir).length;
let turnsLeft = Number(turn);
function watch() {
  if (readdirSync(dir).length > files && turnsLeft-- === 0) process.kill(process.pid, signal);
  else setImmediate(watch).unref();
}
if (signal) watch();

const info = { uuid: crypto.randomUUID(), username: 'keeper', role: 'admin' };
for (let n = 0; n < Number(count); n++) {
  const uuid = crypto.randomUUID();
  const action = { type: 'ban', reason: 'x'.repeat(20_000), info };
  const { status, error } = await bans.banAction({ now: new Date(), uuid, username: 'name', action });
  console.log(status, uuid, bans.isBanned(uuid, new Date()), error?.cause.code);
}
