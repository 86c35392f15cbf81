/** What a WebSocket client asks a server for: the URL, headers and subprotocols, and their checks. Cold path. */
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { UsageError } from '../../../core/errors.ts';
import type { Rules } from '../options.ts';

/** The options of every WebSocket client. */
export interface RequestOptions {
  /** Sent with each opening request. */
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** The subprotocols to offer, of which the server must choose one. */
  readonly protocols?: readonly string[] | undefined;
}

/** The rules of `RequestOptions`. */
export const REQUEST_RULES: Rules<RequestOptions> = {
  headers: { initial: {}, expected: 'an object of valid HTTP header names and strings', accepts: areHeaders },
  protocols: {
    initial: [],
    expected: `a list of different names, such as ['chat.v1']`,
    accepts: areProtocols,
  },
};

/** Refuses what is no WebSocket URL, without repeating it. */
export function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url !== undefined && /^wss?:$/.test(url.protocol) && url.hash === '') return url;
  throw new UsageError(
    'BAD_ADDRESS',
    'A WebSocket URL has the form ws://HOST:PORT/PATH or wss://HOST:PORT/PATH, with no #fragment. ' +
      'Percent-encode any punctuation in a password.',
  );
}

function areHeaders(headers: unknown): boolean {
  if (Object.prototype.toString.call(headers) !== '[object Object]') return false;
  try {
    return Object.entries(headers as object).every(([name, value]: [string, string]): boolean => {
      validateHeaderName(name);
      validateHeaderValue(name, value);
      return typeof value === 'string';
    });
  } catch {
    return false;
  }
}

function areProtocols(names: unknown): boolean {
  const isToken = (name: unknown): boolean => typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name);
  return Array.isArray(names) && names.every(isToken) && new Set(names).size === names.length;
}
