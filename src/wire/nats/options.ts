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
  /** `nats://HOST:PORT`, or `tls://` to insist on TLS. `USER:PASSWORD@` or `TOKEN@` may come before the host. */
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

/** A URL, taken apart. */
export interface Address {
  /** Its scheme, host and port, which are safe to show. */
  readonly label: string;
  readonly host: string;
  readonly port: string;
  readonly isTls: boolean;
  readonly credentials: { readonly user?: string; readonly pass?: string; readonly token?: string };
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
export function checkStreamOptions<Options extends Omit<StreamOptions, 'event'> & { event: unknown }>(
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
  parseAddress(checked.url);
  return checked;
}

/** The client would fill in a missing host or port, and would ignore credentials in a URL. */
export function parseAddress(url: string): Address {
  try {
    const { protocol, host, hostname, port, username, password } = new URL(url);
    if (/^(nats|tls):\/\/[^/?#]+\/?$/i.test(url) && hostname !== '' && port !== '') {
      const [user, pass] = [username, password].map(decodeURIComponent);
      const credentials = pass === '' ? user !== '' && { token: user } : { user, pass };
      const label = `${protocol}//${host}`;
      return { label, host: hostname, port, isTls: protocol === 'tls:', credentials: credentials || {} };
    }
  } catch {
    // The parser's own error holds the whole URL.
  }
  throw new UsageError(
    'BAD_ADDRESS',
    'A NATS address has the form nats://HOST:PORT or tls://HOST:PORT. Percent-encode any punctuation in a password.',
  );
}

function badOption(problem: string): UsageError {
  return new UsageError('BAD_OPTION', problem);
}
