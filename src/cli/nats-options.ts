/** The options of every command that talks to NATS. Invariant: no message repeats an address or a credential. */
import { readFileSync } from 'node:fs';
import { InputError, messageOf, show } from '../core/errors.ts';
import { loadClient } from '../wire/nats/client.ts';
import { parseAddress, STREAM_RULES, type StreamOptions } from '../wire/nats/options.ts';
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
export async function parseNatsOptions(url: string, values: Values): Promise<Omit<StreamOptions, 'event'>> {
  const { stream = 'ticks' } = values;
  const [takes, accepts] = STREAM_RULES.stream;
  if (!accepts(stream)) throw badArguments(`--stream takes ${takes}.`);
  if ((values['tls-cert'] === undefined) !== (values['tls-key'] === undefined)) {
    throw badArguments('--tls-cert and --tls-key go together.');
  }
  try {
    parseAddress(url);
  } catch (error) {
    throw badArguments(messageOf(error));
  }
  const { transport } = await loadClient();
  const [creds, ca, cert, key] = (['creds', 'tls-ca', 'tls-cert', 'tls-key'] as const).map(
    (name: keyof Values): Buffer | undefined => readOption(name, values[name]),
  );
  const authenticator = creds && transport.credsAuthenticator(creds);
  try {
    authenticator?.();
  } catch {
    throw new InputError(
      'BAD_CREDENTIALS',
      `${show(values.creds)} is no NATS credentials file, with a JWT and a seed.`,
    );
  }
  return {
    url,
    stream,
    connection: { authenticator, tls: (ca ?? cert) && { ca, cert, key } },
    onNote: printNote,
  };
}

function readOption(name: string, path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    // The value may be the secret itself, given in place of its file.
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(
      'UNREADABLE_FILE',
      `The file of --${name} cannot be read (${code}). Check its path.`,
    );
  }
}
