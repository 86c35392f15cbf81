/**
 * Which failures are final, and the wait after the others. Cold path.
 *
 * Invariants: a `SlabrtError` is final. Any other failure is told by its class or code, and never by words that could
 * come from a stream's name or an address.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { SlabrtError } from '../../core/errors.ts';

const enum Wait {
  FirstRetryMs = 50,
  LongestRetryMs = 2000,
}

/** The error codes of the JetStream API that matter here. */
export const enum Api {
  NoSuitablePeers = 10_005,
  ConsumerNotFound = 10_014,
  TooFewResources = 10_023,
  TooManyConsumers = 10_026,
  StreamNotFound = 10_059,
  WrongLastId = 10_070,
  WrongLastSequence = 10_071,
  ReplicasUnsupported = 10_074,
  StoreFailed = 10_077,
  LastSequenceUnknown = 10_164,
  /** Statuses from here on are the server's own trouble, and not the request's. */
  ServerFault = 500,
}

/** What the next look at the stream explains, or what ends when an abandoned consumer expires. */
const PASSING: readonly unknown[] = [
  Api.ConsumerNotFound,
  Api.TooManyConsumers,
  Api.StreamNotFound,
  Api.WrongLastId,
  Api.WrongLastSequence,
  Api.LastSequenceUnknown,
];

/** The codes that Node gives to faults of TLS and of certificates. */
const TLS_CODE = /^ERR_(TLS|SSL|OSSL)_|CERT|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$|^PATH_LENGTH_EXCEEDED$/;

/** The code of a failure, if it has one. */
export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

/** Whether TLS was demanded of a server that has none. The client has no code for this. */
export function lacksTls(error: unknown): boolean {
  return (
    error instanceof Error && error.name === 'ConnectionError' && error.message.endsWith("support 'tls'")
  );
}

/** Whether the server got the credentials too late. The protocol has only these words for it. */
export function isAuthenticationTimeout(error: unknown): boolean {
  return error instanceof Error && error.name === 'AuthorizationError' && /timeout/i.test(error.message);
}

/** What to do about a failure that another attempt would only repeat. Undefined for one that may pass. */
export function remedyFor(error: unknown): string | undefined {
  if (!(error instanceof Error) || isAuthenticationTimeout(error)) return undefined;
  const { name, message, cause, code, status } = error as Error & { code?: unknown; status?: number };
  if (name === 'AuthorizationError' || name === 'PermissionViolationError')
    return 'Check the credentials and their rights.';
  const lacksFile = name === 'ConnectionError' && message.endsWith(" doesn't exist");
  if (lacksTls(error) || lacksFile || (typeof code === 'string' && TLS_CODE.test(code)))
    return 'Check the TLS settings on both sides.';
  if (name === 'InvalidArgumentError') return "Check the option connection, and the server's limits.";
  const isRejected = code === Api.StoreFailed || (status ?? Api.ServerFault) < Api.ServerFault;
  return isRejected && !PASSING.includes(code) ? "Check the stream's settings and limits." : remedyFor(cause);
}

/** Says what failed at the address `label`, in words that hold no credentials. */
export function describe(error: unknown, label: string): string {
  if (!(error instanceof Error)) return `${label}: the connection closed`;
  // The client says "not enabled" of any request that finds nobody to answer it.
  return `${label}: ${error.message}${error.name === 'JetStreamNotEnabled' ? ', or has no leader yet' : ''}`;
}

/** Throws, as a `SlabrtError`, any failure that another attempt would only repeat. */
export function throwIfFinal(error: unknown, label: string): void {
  if (error instanceof SlabrtError) throw error;
  const remedy = remedyFor(error);
  if (remedy !== undefined) throw new SlabrtError('NATS_REFUSED', `${describe(error, label)}. ${remedy}`);
}

/** Notes the 1st, 2nd, 4th, 8th... failure in a row, and waits longer after each. Aborting ends the wait. */
export async function backOff(
  problem: string,
  attempt: number,
  onNote: ((note: string) => void) | undefined,
  signal?: AbortSignal,
): Promise<void> {
  if (Number.isInteger(Math.log2(attempt))) onNote?.(`${problem}. Retrying (attempt ${attempt}).`);
  const delay = Math.min(Wait.FirstRetryMs * 2 ** (attempt - 1), Wait.LongestRetryMs);
  await sleep(delay, undefined, { signal }).catch(() => {});
}
