/** A ban list, and the versioned settings file under it. For Node. */
export { Banlist, type BanRequest } from './banlist.ts';
export { type BanAction, type BanEntry, type BanInfo, type BanRecord, isUuid, type Role } from './records.ts';
export { isoDate } from './settings/dates.ts';
export type { Change, EditResult } from './settings/edits.ts';
export { SettingsFile, type SettingsOptions } from './settings/file.ts';
export type { Finding, SettingsFormat, SettingsWarning } from './settings/format.ts';
