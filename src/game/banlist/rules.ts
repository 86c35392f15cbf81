/** The rules of banning, as pure functions of records. A breach is told as a sentence for the operator. */
import type { BanEntry, BanRecord } from './records.ts';
import type { Finding } from './settings/format.ts';

/** The instant from which `record` no longer bans, in milliseconds. */
export function endOf({ action }: BanRecord): number {
  return action.type === 'ban' ? (action.endDate?.getTime() ?? Infinity) : -Infinity;
}

function isByAdmin({ action }: BanRecord): boolean {
  return action.info?.role !== 'moderator';
}

/** Why `record` may not follow `previous`, if it may not. */
function breachOf(record: BanRecord, previous: BanRecord | undefined): string | undefined {
  const isUnban = record.action.type === 'unban';
  if (isUnban && previous?.action.type !== 'ban') return 'An unban must follow a ban.';
  if (previous === undefined || isByAdmin(record) || !isByAdmin(previous)) return undefined;
  if (endOf(record) >= endOf(previous)) return undefined;
  return `A moderator cannot ${isUnban ? 'lift' : 'shorten'} an admin's ban. Ask an admin.`;
}

/** Why the dates of `record` make no sense, if they do not. */
export function dateBreachOf(record: BanRecord): string | undefined {
  if (record.action.type === 'unban' || endOf(record) >= record.date.getTime()) return undefined;
  return `The ban ends before its date, ${record.date.toISOString()}. Give a later end, or none.`;
}

/** A history only grows, so each search goes on where the last one ended. */
const SEARCHED: WeakMap<readonly BanRecord[], { length: number; found: BanRecord | undefined }> =
  new WeakMap();

function lastByAdmin(history: readonly BanRecord[]): BanRecord | undefined {
  const earlier = SEARCHED.get(history);
  const found = history.slice(earlier?.length).findLast(isByAdmin) ?? earlier?.found;
  SEARCHED.set(history, { length: history.length, found });
  return found;
}

/** Why the new `record` may not be added to `entry`, if it may not. */
export function actionBreachOf(record: BanRecord, entry: BanEntry | undefined): string | undefined {
  const breach = breachOf(record, entry?.current);
  if (breach !== undefined || entry === undefined || isByAdmin(record) || isByAdmin(entry.current))
    return breach;
  // Or a moderator could lengthen an admin's ban, and then lift it as their own.
  const byAdmin = lastByAdmin(entry.history);
  return byAdmin && endOf(byAdmin) > record.date.getTime() ? breachOf(record, byAdmin) : undefined;
}

/** A warning, if `record` is dated before `previous`. */
export function orderWarningOf(record: BanRecord, previous: BanRecord | undefined): string | undefined {
  const isEarly = previous !== undefined && record.date < previous.date;
  return isEarly ? 'This record is dated earlier than the one before it.' : undefined;
}

/** Checks every record of a stored entry against the one before it. */
export function validate({ history, current }: BanEntry): Finding[] {
  const findings: Finding[] = [];
  [...history, current].forEach((record, index) => {
    const path = index < history.length ? ['history', index] : ['current'];
    const previous: BanRecord | undefined = history[index - 1];
    const breach = dateBreachOf(record) ?? breachOf(record, previous);
    if (breach !== undefined) findings.push({ level: 'error', path, message: breach });
    const warning = orderWarningOf(record, previous);
    if (warning !== undefined) findings.push({ level: 'warning', path, message: warning });
  });
  return findings;
}
