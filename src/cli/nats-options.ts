/** The options of every command that talks to NATS. Invariant: no message repeats an address or a credential. */
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { InputError, messageOf, show } from '../core/errors.ts';
import { loadClient } from '../wire/nats/client.ts';
import { parseAddresses, STREAM_RULES, type Target } from '../wire/nats/options.ts';
import { badArguments, printNote } from './command.ts';

/** For `parseArguments`. */
export const NATS_OPTIONS = {
  stream: { type: 'string' },
  creds: { type: 'string' },
  'tls-ca': { type: 'string' },
  'tls-cert': { type: 'string' },
  'tls-key': { type: 'string' },
} as const;

/** Their lines in a command's help. */
export const NATS_HELP: string = `  --stream NAME      The JetStream stream (default: ticks)
  --creds FILE       A NATS credentials file. Or put USER:PASSWORD@ or TOKEN@ in the address
  --tls-ca FILE      The certificate authority to trust
  --tls-cert FILE    A client certificate, with --tls-key FILE`;

type Values = { readonly [Name in keyof typeof NATS_OPTIONS]?: string };

/** Checks what the command line says about the server, and that the client is installed. */
export async function parseNatsOptions(url: string, values: Values): Promise<Target> {
  const { stream = 'ticks' } = values;
  const [takes, accepts] = STREAM_RULES.stream;
  if (!accepts(stream)) throw badArguments(`--stream takes ${takes}.`);
  if ((values['tls-cert'] === undefined) !== (values['tls-key'] === undefined)) {
    throw badArguments('--tls-cert and --tls-key go together.');
  }
  try {
    parseAddresses(url);
  } catch (error) {
    throw badArguments(messageOf(error));
  }
  const { transport } = await loadClient();
  const creds = renewable(values, 'creds', 'NATS credentials file, with a JWT and a seed', (bytes) =>
    transport.credsAuthenticator(bytes)(),
  );
  const ca = renewable(values, 'tls-ca', 'PEM certificate', (bytes) => new X509Certificate(bytes));
  const cert = renewable(values, 'tls-cert', 'PEM certificate', (bytes) => new X509Certificate(bytes));
  const key = renewable(values, 'tls-key', 'unencrypted PEM key', createPrivateKey);
  const connection = {
    authenticator: creds && ((nonce?: string) => transport.credsAuthenticator(creds())(nonce)),
    get tls(): object | undefined {
      return (ca ?? cert) && { ca: ca?.(), cert: cert?.(), key: key?.() };
    },
  };
  return { url, stream, connection, onNote: printNote };
}

/** Reads an option's file anew for each connection, as such files are renewed. One that is half written is passed over. */
function renewable(
  values: Values,
  name: keyof Values,
  kind: string,
  check: (bytes: Buffer) => unknown,
): (() => Buffer) | undefined {
  const path = values[name];
  if (path === undefined) return undefined;
  const load = (): Buffer => {
    const bytes = readOption(name, path);
    try {
      check(bytes);
    } catch {
      throw new InputError('BAD_CREDENTIALS', `${show(path)} is no ${kind}.`);
    }
    return bytes;
  };
  let latest = load();
  return () => {
    try {
      // A pipe can be read only once.
      if (statSync(path).isFile()) latest = load();
    } catch {
      // The last good one stands.
    }
    return latest;
  };
}

function readOption(name: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    // The value may be the secret itself, given in place of its file.
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(
      'UNREADABLE_FILE',
      `The file of --${name} cannot be read (${code}). Check its path.`,
    );
  }
}
