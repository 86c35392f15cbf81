/** The options of readers and publishers. Cold path. Invariant: a URL may hold a secret, so no message repeats it. */
import { UsageError } from '../../core/errors.ts';
import type { Schema } from '../../core/memory/fields.ts';
import { Struct } from '../../core/memory/struct.ts';
import {
  BOOLEAN,
  CHECKED_APART,
  checkOptions,
  FUNCTION,
  type Rule,
  STRING,
} from '../../core/world/options.ts';

/** Which stream, on which server. */
export interface StreamOptions<S extends Schema = Schema> {
  /**
   * `nats://HOST:PORT`, or `tls://` to insist on TLS. `USER:PASSWORD@` or `TOKEN@` may come before the host.
   * Several servers of one cluster have commas between them.
   */
  readonly url: string;
  readonly stream: string;
  /** The struct of every event in the stream. */
  readonly event: Struct<S>;
  /** Goes to the client's `connect`: `tls`, `authenticator`, `user`, `pass` and the like. */
  readonly connection?: object | undefined;
  /** Receives a line about the connection now and then, which names no more of the URL than its host and port. */
  readonly onNote?: ((note: string) => void) | undefined;
}

/** What to read of a stream. */
export interface ReaderOptions<S extends Schema = Schema> extends StreamOptions<S> {
  /** This process's share. Default: all keys. */
  readonly keys?: readonly string[] | undefined;
  /** Lets a key with no position yet start at its oldest event, even if the stream has dropped earlier ones. */
  readonly startLate?: boolean | undefined;
}

/** What connecting needs of the options. */
export type Target = Omit<StreamOptions, 'event'>;

/** A URL, taken apart. */
export interface Address {
  /** Its scheme, host and port, which are safe to show. */
  readonly label: string;
  /** Without brackets. */
  readonly host: string;
  readonly port: string;
  readonly isTls: boolean;
  readonly credentials:
    | { readonly user?: string; readonly pass?: string; readonly token?: string }
    | undefined;
}

/** Whether a value can be a key. */
export function isKey(key: unknown): key is string {
  return typeof key === 'string' && key.length > 0 && key.length <= 256;
}

/** The rules of `StreamOptions`. */
export const STREAM_RULES: Readonly<Record<keyof StreamOptions, Rule>> = {
  url: STRING,
  stream: [
    'a name of up to 64 letters, digits, - and _',
    (value: unknown): boolean => typeof value === 'string' && /^[\w-]{1,64}$/.test(value),
  ],
  event: ['a struct from defineStruct()', (value: unknown): boolean => value instanceof Struct],
  // A failed rule would show the value.
  connection: CHECKED_APART,
  onNote: FUNCTION,
};

/** The rules of `ReaderOptions`. */
export const READER_RULES: Readonly<Record<keyof ReaderOptions, Rule>> = {
  ...STREAM_RULES,
  keys: [
    'an array of one or more names of 1 to 256 characters',
    (value: unknown): boolean => Array.isArray(value) && value.length > 0 && value.every(isKey),
  ],
  startLate: BOOLEAN,
};

/** Checks options, and that `url`, `stream`, `event` and those that are `required` are there. */
export function checkStreamOptions<Options extends Target & { event: unknown }>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, Rule>,
  ...required: (keyof Options & string)[]
): Options {
  if (typeof options === 'string')
    throw badOption(`A ${owner} takes an object, as in { url, stream, event }.`);
  const checked = checkOptions(owner, options, rules);
  for (const name of ['url', 'stream', 'event', ...required] as const) {
    if (checked[name] === undefined) throw badOption(`A ${owner} needs the option ${name}.`);
  }
  const { connection = {} } = checked;
  if (Object(connection) !== connection || 'servers' in connection || 'port' in connection) {
    throw badOption('The option connection takes an object without servers and port, which come from url.');
  }
  parseAddresses(checked.url);
  return checked;
}

/** One or more addresses. Credentials and `tls://` on any of them hold for those that have none. */
export function parseAddresses(urls: string): Address[] {
  // A password may hold a comma.
  const addresses = urls.split(/, ?(?=(?:nats|tls):\/\/)/i).map(parseAddress);
  if (!addresses.every((address) => address !== undefined)) {
    throw new UsageError(
      'BAD_ADDRESS',
      'A NATS address has the form nats://HOST:PORT or tls://HOST:PORT, and several have commas between them. ' +
        'Percent-encode any punctuation in a password.',
    );
  }
  const isTls = addresses.some((address) => address.isTls);
  const shared = addresses.find(({ credentials }) => credentials !== undefined)?.credentials;
  return addresses.map((address) => ({ ...address, isTls, credentials: address.credentials ?? shared }));
}

/** The client would fill in a missing host or port, and would ignore credentials in a URL. */
export function parseAddress(url: string): Address | undefined {
  try {
    const { protocol, host, hostname, port, username, password } = new URL(url);
    if (!/^(nats|tls):\/\/[^/?#]+\/?$/i.test(url) || hostname === '' || port === '') return undefined;
    const [user, pass] = [username, password].map(decodeURIComponent);
    const credentials = pass !== '' ? { user, pass } : user !== '' ? { token: user } : undefined;
    const bare = hostname.replace(/^\[|\]$/g, '');
    return { label: `${protocol}//${host}`, host: bare, port, isTls: protocol === 'tls:', credentials };
  } catch {
    // The parser's own error holds the whole URL.
    return undefined;
  }
}

function badOption(problem: string): UsageError {
  return new UsageError('BAD_OPTION', problem);
}
