/**
 * The shapes of banlist.json in every version, and of a request. Every object is strict, so that a misspelt key is
 * an error and never a different ban. A change to a stored shape needs a new version and a step in `migrate`.
 */
import * as v from 'valibot';
import { type BanAction, type BanEntry, type BanRecord, isUuid, NOT_A_UUID } from './records.ts';
import { validate } from './rules.ts';
import { isoDate } from './settings/dates.ts';
import type { SettingsFormat } from './settings/format.ts';
import { quote } from './settings/quote.ts';

const uuid: v.GenericSchema<string> = v.pipe(
  v.string(),
  v.check<string, v.ErrorMessage<v.CheckIssue<string>>>(
    isUuid,
    ({ input }: v.CheckIssue<string>): string => `${quote(input)} ${NOT_A_UUID}`,
  ),
  v.toLowerCase(),
);

/** A key that may be missing or null. Both read as `undefined`. */
function omissible<T>(
  schema: v.GenericSchema<unknown, T>,
): v.OptionalSchema<v.GenericSchema<unknown, T | undefined>, undefined> {
  return v.optional(
    v.pipe(
      v.nullable(schema),
      v.transform((value: T | null): T | undefined => value ?? undefined),
    ),
  );
}

function actionWith(
  date: v.GenericSchema<unknown, Date>,
  text: v.GenericSchema<string>,
): v.GenericSchema<unknown, BanAction> {
  const info = omissible(v.strictObject({ uuid, username: text, role: v.picklist(['moderator', 'admin']) }));
  return v.variant('type', [
    v.strictObject({ type: v.literal('ban'), reason: text, endDate: omissible(date), info }),
    v.strictObject({ type: v.literal('unban'), info }),
  ]);
}

/** One stored record. */
export const recordSchema: v.GenericSchema<unknown, BanRecord> = v.strictObject({
  username: v.string(),
  date: isoDate,
  action: actionWith(isoDate, v.string()),
});

const unversioned: v.GenericSchema<{ usernameWhenBanned: string; reason: string }> = v.strictObject({
  usernameWhenBanned: v.string(),
  reason: v.string(),
});

/** The settings format of a ban list. */
export const banlistFormat: SettingsFormat<BanEntry> = {
  fileName: 'banlist.json',
  version: 1,
  key: uuid,
  schema: v.strictObject({ current: recordSchema, history: v.optional(v.array(recordSchema), []) }),
  migrate(entry: unknown, _version: number, now: Date): unknown {
    const { usernameWhenBanned: username, reason } = v.parse(unversioned, entry);
    return { current: { username, date: now.toISOString(), action: { type: 'ban', reason } } };
  },
  validate,
};

/** A request that has passed `requestSchema`. */
export interface CheckedRequest {
  now: Date;
  uuid: string;
  username: string;
  overwrite: boolean;
  action: BanAction;
}

// A copy, since the caller may change its Date while the action waits to be saved.
const ownDate: v.GenericSchema<Date> = v.pipe(
  v.date(),
  v.transform((date: Date): Date => new Date(date)),
);

// One request must not be able to fill the file.
const LONGEST_TEXT = 65_536;
const newText: v.GenericSchema<string> = v.pipe(
  v.string(),
  v.maxLength(LONGEST_TEXT, `This text is over ${LONGEST_TEXT} characters. Shorten it.`),
);

/** The argument of `banAction`. */
export const requestSchema: v.GenericSchema<unknown, CheckedRequest> = v.strictObject({
  now: ownDate,
  uuid,
  username: newText,
  overwrite: v.optional(v.boolean(), false),
  action: actionWith(ownDate, newText),
});
