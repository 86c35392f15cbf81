/** Opens a socket, plain or TLS, that reads into an `Input`. Cold path. */
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, createSecureContext, type SecureContext } from 'node:tls';
import { messageOf, UsageError } from '../../../core/errors.ts';
import { checkOptions, type Rule, STRING } from '../../../core/world/options.ts';
import { showSafely } from '../options.ts';
import { KEEP_ALIVE_MS, SOCKET_OPTIONS } from '../tcp/link.ts';
import type { Address } from '../wire.ts';
import type { Input } from './input.ts';

/** The option `tls` of a direct client. Certificates and keys are PEM text, not paths. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's own. */
  readonly ca?: string | Buffer | undefined;
  /** This client's certificate, for a server that asks for one. */
  readonly cert?: string | Buffer | undefined;
  /** The key of `cert`. */
  readonly key?: string | Buffer | undefined;
  /** The name that the server's certificate must have. Default: the host. */
  readonly servername?: string | undefined;
}

/** `TlsOptions`, checked and loaded. */
export interface Security {
  readonly secureContext: SecureContext;
  readonly servername: string | undefined;
}

/** What a socket tells whoever opened it. */
export interface SocketListener {
  connected(): void;
  read(length: number): void;
  failed(cause: Error): void;
}

/** Node takes any other text, such as a path, for an empty list. */
const PEM: Rule = [
  'the contents of a PEM file',
  (value) => (typeof value === 'string' || Buffer.isBuffer(value)) && value.includes('-----BEGIN '),
];

/** Checks and loads the option `tls`. */
export function loadSecurity(options: TlsOptions): Security {
  const rules = { ca: PEM, cert: PEM, key: PEM, servername: STRING };
  const { servername, ...files } = checkOptions('tls object', options, rules, showSafely);
  if ((files.cert === undefined) !== (files.key === undefined))
    throw new UsageError('BAD_OPTION', 'The option tls takes cert and key together. Give both, or neither.');
  try {
    return { secureContext: createSecureContext(files), servername };
  } catch (cause) {
    const message = `Cannot load the option tls: ${messageOf(cause)}. Give a certificate and its own, unencrypted key.`;
    throw new UsageError('BAD_OPTION', message, { cause });
  }
}

/** Starts to connect. `listener.failed` also hears of errors and of the end long after that. */
export function openSocket(
  address: Address,
  security: Security | undefined,
  input: Input,
  listener: SocketListener,
): Socket {
  const callback = (length: number): boolean => {
    listener.read(length);
    return true;
  };
  const options = { ...SOCKET_OPTIONS, ...address, onread: { buffer: input.nextWindow, callback } };
  let socket: Socket;
  if (security === undefined) {
    socket = connect(options).once('connect', listener.connected).on('error', listener.failed);
  } else {
    const servername = security.servername ?? (isIP(address.host) ? '' : address.host);
    const secured = connectTls({ ...options, ...security, servername });
    socket = secured.once('secureConnect', () => {
      secured.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
      listener.connected();
    });
    secured.on('error', (cause) => listener.failed(secured.authorizationError ? distrust(cause) : cause));
  }
  return socket.once('end', () => listener.failed(new Error('the server hung up'))).resume();
}

function distrust(cause: Error): Error {
  return new Error(`${cause.message} (tls.ca and tls.servername say what to trust)`, { cause });
}
