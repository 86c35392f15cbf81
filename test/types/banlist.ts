// Compiled against the built declarations, never run. Each @ts-expect-error fails the test if its line compiles.
import { type BanEntry, Banlist, SettingsFile } from 'slabrt/banlist';
import * as v from 'valibot';

const [dataDir, uuid, username, reason, by, byName] = process.argv;
const [now, endDate] = [new Date(), new Date()];

const bans = await Banlist.load(dataDir);
const { status, error } = await bans.banAction({
  now,
  uuid,
  username,
  overwrite: false,
  action: { type: 'ban', reason, endDate, info: { uuid: by, username: byName, role: 'admin' } },
});
status satisfies 'saved' | 'no-effect' | 'invalid' | 'not-saved';
if (status === 'not-saved') error.code satisfies string;
bans.isBanned(uuid, now) satisfies boolean;
bans satisfies ReadonlyMap<string, BanEntry>;

// @ts-expect-error: a new action needs info
bans.banAction({ now, uuid, username, action: { type: 'unban' } });
// @ts-expect-error: no such role
bans.banAction({ now, uuid, username, action: { type: 'unban', info: { uuid, username, role: 'owner' } } });
// @ts-expect-error: the map is read-only
bans.delete(uuid);

const zones = await SettingsFile.load({ fileName: 'zones.json', version: 1, schema: v.number() }, dataDir);
zones.get('cave') satisfies number | undefined;
// @ts-expect-error: the schema gives the type of an entry
zones.edit('cave', () => 'four');
