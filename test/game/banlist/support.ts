import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Banlist } from 'slabrt/banlist';
import { onTestFinished } from 'vitest';

export const ZOE = '0b1f6c1e-7a52-4c0d-9d0a-5e2f3a4b6c7d';
export const player = (n) => `abcdef00-0000-4000-8000-${String(n).padStart(12, '0')}`;
export const day = (n) => new Date(Date.UTC(2030, 0, 1 + n));
export const fixture = (name) => readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), 'utf8');
export const by = (role) => ({ uuid: player(999), username: 'keeper', role });

export function ban(uuid, { at = 0, until, role = 'admin', overwrite = false, reason = 'cheating' } = {}) {
  const endDate = until === undefined ? undefined : day(until);
  return {
    now: day(at),
    uuid,
    username: 'name',
    overwrite,
    action: { type: 'ban', reason, endDate, info: by(role) },
  };
}

export function unban(uuid, { at = 0, role = 'admin', overwrite = false } = {}) {
  return { now: day(at), uuid, username: 'name', overwrite, action: { type: 'unban', info: by(role) } };
}

/** The text of a file in which each request is the only record of its player. */
export function fileOf(...requests) {
  const entries = requests.map(({ uuid, username, now, action }) => [
    uuid,
    { current: { username, date: now, action } },
  ]);
  return JSON.stringify({ version: 1, entries: Object.fromEntries(entries) });
}

/** A data folder that lasts for the test, with `content` as its ban list if given. */
export function folder(content) {
  const dir = mkdtempSync(join(tmpdir(), 'banlist-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const path = Banlist.getPath(dir);
  if (content !== undefined) writeFileSync(path, content);
  const warnings = [];
  const load = (options) => Banlist.load(dir, { onWarning: (warning) => warnings.push(warning), ...options });
  return {
    dir,
    path,
    warnings,
    load,
    codes: () => warnings.map(({ code }) => code),
    text: () => readFileSync(path, 'utf8'),
  };
}

export async function open(content) {
  const place = folder(content);
  const bans = await place.load();
  return { ...place, bans, act: async (request) => (await bans.banAction(request)).status };
}
