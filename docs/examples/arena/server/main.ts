// Starts the arena, reads its console, and stops it on Ctrl-C.
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { Banlist } from 'slabrt/banlist';
import { createArena } from './arena.ts';
import { Commands, say } from './console.ts';
import { readSettings } from './settings.ts';
import { servePage } from './site.ts';

async function main(): Promise<void> {
  const settings = readSettings();
  const bans = await Banlist.load(settings.dataDir, { onWarning: ({ message }) => say(message) });
  const arena = createArena({ ...settings, bans, say });
  const http = await servePage(settings.port);
  arena.sockets.attach(http);

  const commands = new Commands(arena.lobby, bans);
  const typed = createInterface({ input: process.stdin });
  typed.on('line', async (line) => (await commands.answer(line)).forEach(say));

  // Not `enableSignals()`, which lets a second signal end the process: under npm, one Ctrl-C can arrive twice.
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.on(signal, () => arena.world.shutdownHandle().trigger());

  say(`The arena is open at http://127.0.0.1:${(http.address() as AddressInfo).port}/`);
  say(`Bans are kept in ${Banlist.getPath(settings.dataDir)}. Type "help" for commands, or Ctrl-C to stop.`);
  await arena.run();

  process.stdin.destroy();
  http.close();
  http.closeAllConnections();
  await bans.save().catch((error: Error) => {
    throw new Error(`The last changes to the bans are lost. ${error.message}`);
  });
  say('The arena is closed.');
}

await main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
