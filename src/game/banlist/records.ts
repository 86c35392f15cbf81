/** What a ban list stores about a player. */

/** A moderator ranks below an admin. */
export type Role = 'moderator' | 'admin';

/** Who acted. */
export interface BanInfo {
  readonly uuid: string;
  readonly username: string;
  readonly role: Role;
}

/** A ban without `endDate` is permanent. An action without `info`, such as a migrated ban, counts as an admin's. */
export type BanAction =
  | { readonly type: 'ban'; readonly reason: string; readonly endDate?: Date; readonly info?: BanInfo }
  | { readonly type: 'unban'; readonly info?: BanInfo };

/** One action, with its date and the player's name at the time. */
export interface BanRecord {
  readonly username: string;
  readonly date: Date;
  readonly action: BanAction;
}

/** The record in force, and the earlier ones, oldest first. */
export interface BanEntry {
  readonly current: BanRecord;
  readonly history: readonly BanRecord[];
}

/** A UUID as the list keeps it. */
export const LOWER_CASE_UUID: RegExp = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
const UUID: RegExp = new RegExp(LOWER_CASE_UUID, 'i');

/** What an error message says of a value that fails `isUuid`. */
export const NOT_A_UUID: string = 'is not a UUID. Write 32 hexadecimal digits in groups of 8-4-4-4-12.';

/** Whether `value` is a UUID with its four hyphens, in any letter case. */
export function isUuid(value: unknown): boolean {
  return typeof value === 'string' && UUID.test(value);
}
