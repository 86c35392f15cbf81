/** The ban list: the rules of banning over a settings file. Keys are UUIDs in lower case. */
import * as v from 'valibot';
import { InputError, UsageError } from '../../core/errors.ts';
import { banlistFormat, type CheckedRequest, recordSchema, requestSchema } from './format.ts';
import {
  type BanEntry,
  type BanInfo,
  type BanRecord,
  isUuid,
  LOWER_CASE_UUID,
  NOT_A_UUID,
} from './records.ts';
import { actionBreachOf, dateBreachOf, endOf, orderWarningOf } from './rules.ts';
import type { EditResult, Step } from './settings/edits.ts';
import { SettingsFile, type SettingsOptions } from './settings/file.ts';
import { check, describe, findingOf } from './settings/findings.ts';
import { quote } from './settings/quote.ts';
import { EntryView } from './settings/view.ts';

/** A ban or an unban of the player `uuid`, who is called `username` at the time `now`. */
export interface BanRequest {
  now: Date;
  uuid: string;
  username: string;
  /** Record the action even if it leaves "banned now" as it is, as when a ban is lengthened. Default: false. */
  overwrite?: boolean;
  action:
    | { type: 'ban'; reason: string; endDate?: Date | null | undefined; info: BanInfo }
    | { type: 'unban'; info: BanInfo };
}

/** Who is banned, kept in `banlist.json`. Reads as a map from UUID, in any letter case, to a copy of the entry. */
export class Banlist extends EntryView<BanEntry> {
  readonly #file: SettingsFile<BanEntry>;

  private constructor(file: SettingsFile<BanEntry>) {
    super(banlistFormat, file.inForce);
    this.#file = file;
  }

  /** Reads the list in `dataDir`. A missing file is an empty list; an invalid or newer one rejects, untouched. */
  static async load(dataDir: string, options?: SettingsOptions): Promise<Banlist> {
    return new Banlist(await SettingsFile.load(banlistFormat, dataDir, options));
  }

  /** The absolute path of the list in `dataDir`. */
  static getPath(dataDir: string): string {
    return SettingsFile.getPath(banlistFormat, dataDir);
  }

  /** Whether everything in force has been written. */
  get isSaved(): boolean {
    return this.#file.isSaved;
  }

  /** Hot path. Whether a ban is in force at `now`. Throws if `uuid` is none: such a player could never be banned. */
  isBanned(uuid: string, now: Date): boolean {
    if (!(now instanceof Date) || Number.isNaN(now.getTime())) {
      throw new UsageError('BAD_DATE', `isBanned needs a valid Date as "now", and got ${quote(now)}.`);
    }
    // toLowerCase allocates even when it changes nothing.
    const entry = this.inForce.get(
      typeof uuid === 'string' && LOWER_CASE_UUID.test(uuid) ? uuid : keyOf(uuid),
    );
    return entry !== undefined && now.getTime() < endOf(entry.current);
  }

  /** Bans or unbans. The action is in force when the call returns, and the promise tells whether it was saved. */
  async banAction(request: BanRequest): Promise<EditResult> {
    if (!request?.action?.info) {
      throw new UsageError(
        'MISSING_INFO',
        'A new action must say who acts. Give action.info: { uuid, username, role }.',
      );
    }
    const { success, output, issues } = v.safeParse(requestSchema, request);
    if (!success) {
      const error = new InputError('BAD_BAN_REQUEST', describe(findingOf(issues[0])));
      return { status: 'invalid', error };
    }
    return this.#file.take(output.uuid, stepFor(output));
  }

  /** Takes in edits made on disk, and gives the UUIDs that they changed. If it rejects, the list is as it was. */
  reload(): Promise<string[]> {
    return this.#file.reload();
  }

  /** Waits until every action so far is on disk, trying again now if a write has failed. Rejects if it cannot. */
  save(): Promise<void> {
    return this.#file.save();
  }
}

function keyOf(uuid: string): string {
  if (!isUuid(uuid)) throw new UsageError('BAD_UUID', `${quote(uuid)} ${NOT_A_UUID}`);
  return uuid.toLowerCase();
}

function refuse(breach: string | undefined): void {
  if (breach !== undefined) throw new InputError('BAN_RULE_BROKEN', breach);
}

/** It checks the new record alone and shares the others, so that a long history does not make an action slow. */
function stepFor({ now, uuid, username, action, overwrite }: CheckedRequest): Step<BanEntry> {
  const path = [uuid, 'current'];
  // By way of JSON, so that what is in force is exactly what a restart would load.
  const record = check(recordSchema, JSON.parse(JSON.stringify({ username, date: now, action })), path);
  const bansNow = (some: BanRecord | undefined): boolean => some !== undefined && now.getTime() < endOf(some);

  return (entry, isReplay, warnings, isShared) => {
    refuse(dateBreachOf(record));
    if (entry === undefined && action.type === 'unban') return entry;
    // This ban is in force already, so a shorter one that turns up on disk must not cut it short.
    const outlastsDisk = isReplay && entry !== undefined && endOf(record) > endOf(entry.current);
    if (!overwrite && !outlastsDisk && bansNow(record) === bansNow(entry?.current)) return entry;
    refuse(actionBreachOf(record, entry));
    const message = orderWarningOf(record, entry?.current);
    if (message !== undefined) warnings.push(describe({ level: 'warning', message }, path));
    if (entry === undefined) return { current: record, history: [] };
    const history = isShared ? [...entry.history] : (entry.history as BanRecord[]);
    history.push(entry.current);
    return { current: record, history };
  };
}
