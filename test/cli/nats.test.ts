import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseNatsOptions } from '../../src/cli/nats-options.ts';
import { selfSigned } from '../support/certificate.ts';
import {
  describeRecorded,
  expectTotals,
  recordings,
  root,
  scratchFiles,
  tradeMessage,
} from '../support/market.ts';
import { describeNats, startNats } from '../support/nats.ts';
import { runNode } from '../support/processes.ts';
import { serve, startCommand, startLive, until } from './live-support.ts';
import { command, dieAt, newFolder, outcome, resultOf, savedCount } from './resume-support.ts';

const file = scratchFiles();
const ticks = file(['A.B', 'C,D', 'A.B', '*'].map((s) => tradeMessage({ s })).join('\n'));

describeNats('publish and live', () => {
  describeRecorded('on the recorded tape', () => {
    test('two processes give its totals, though one of them, the publisher and the server are killed', async () => {
      const [{ files, expected }] = recordings;
      const server = await startNats();
      const shares = Object.keys(expected().symbols).map((symbol) => {
        const folder = newFolder();
        const unjournaled = [server.url, '--symbols', symbol, '--json'];
        return {
          folder,
          unjournaled,
          args: [...unjournaled, '--journal', folder, '--snapshot-every', '500'],
        };
      });
      const [steady, victim] = shares;
      const survivor = startLive(steady.args);
      const doomed = startLive(victim.args, dieAt(700));
      // At this pace the tape lasts nearly four minutes, so every kill falls in its middle.
      const publisher = startCommand(['publish', ...files, '--nats', server.url, '--speed', '1.5']);
      await doomed.status();
      expect(doomed.stdout).toBe('');
      expect(savedCount(victim.folder)).toBeGreaterThan(0);

      await server.kill();
      await server.start();
      const afterRestart = await server.count('ticks');
      await until(async () => expect(await server.count('ticks')).toBeGreaterThan(afterRestart));
      await publisher.kill();
      const { published, resumedAt } = await resultOf(['publish', ...files, '--nats', server.url]);
      expect(Math.min(published, resumedAt)).toBeGreaterThan(0);
      expect([published + resumedAt, await server.count('ticks')]).toEqual([
        expected().events,
        expected().events,
      ]);

      await until(() => expect(savedCount(steady.folder)).toBeGreaterThan(afterRestart));
      await survivor.stop();
      const total = { events: 0, symbols: {} };
      for (const { args, unjournaled } of shares) {
        const summary = await resultOf(['live', ...args, '--drain']);
        expect(summary.resumedAt).toBeGreaterThan(0);
        // A run's quality covers only the ticks that it read itself.
        const { quality: _, ...unbroken } = outcome(await resultOf(['live', ...unjournaled, '--drain']));
        expect(outcome(summary)).toEqual({ ...unbroken, quality: summary.quality });
        total.events += summary.events;
        Object.assign(total.symbols, summary.symbols);
      }
      expectTotals(total, expected());
    });
  });

  test('carry any symbol, publish nothing twice, and keep a journal to its share', async () => {
    const { url } = await startNats();
    expect((await command(['publish', ticks, '--nats', url])).stdout).toContain('Published 4 ticks');
    expect(await resultOf(['publish', ticks, '--nats', url])).toMatchObject({ published: 0, resumedAt: 4 });
    expect(outcome(await resultOf(['live', url, '--drain']))).toEqual(
      outcome(await resultOf(['replay', ticks])),
    );
    expect((await command(['live', url, '--drain', '--symbols', 'a.b'])).stderr).toContain(
      'nothing for "a.b"',
    );
    const journaled = ['live', url, '--drain', '--journal', newFolder(), '--symbols'];
    expect(Object.keys((await resultOf([...journaled, '*,C\\,D'])).symbols)).toEqual(['C,D', '*']);
    expect((await command([...journaled, 'A.B'])).stderr).toContain('differs in the symbols');
  });

  test('send nothing of a broken file, and no tick again from a file that has changed', async () => {
    const { url } = await startNats();
    const lines = [0, 1, 2, 3].map((at) => tradeMessage({ E: 1_700_000_000_000 + at }));
    const publish = (content, ...flags) =>
      command(['publish', file(content.join('\n')), '--nats', url, ...flags]);
    expect((await publish([...Array(2000).fill(lines[0]), '{"e":'])).stderr).toContain(':2001:');
    expect((await publish(lines.slice(0, 2))).stdout).toContain('Published 2 ticks');
    expect(await publish(lines)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Nothing was sent'),
    });
    expect((await resultOf(['live', url, '--drain'])).events).toBe(2);
    expect((await publish(lines.slice(0, 2))).stdout).toContain('Published 0 ticks');

    expect((await publish(lines.slice(2))).stdout).toContain('Published 2 ticks');
    expect((await publish(lines.slice(3))).status).toBe(1);
    expect((await publish(lines, '--overlap')).stdout).toContain('Published 4 ticks');
  });

  test('name a source as the format says, so that a later release resumes it', async () => {
    const { url, manage } = await startNats();
    const text = tradeMessage({ s: 'AB', E: 1_700_000_000_000 });
    await resultOf(['publish', file(text), '--nats', url, '--decimal', 'dot', '--columns', 'size=3,price=2']);
    const sha256 = (input) => createHash('sha256').update(input).digest();
    const options = '{"decimal":"dot","columns":[["price",2],["size",3]]}';
    const name = `[["${sha256(text).toString('hex')}"],${options},[["AB",1700000000000000]]]`;
    const { data } = await manage(({ streams }) => streams.getMessage('ticks', { seq: 1 }));
    expect(Buffer.from(data).readDoubleLE(16)).toBe(sha256(name).readUIntLE(0, 6));
  });

  /** Runs both commands, which must not print the secret. Gives their exit codes and all that they said. */
  async function tryBoth(url, ...flags) {
    const runs = [
      await command(['publish', ticks, '--nats', url, ...flags]),
      await command(['live', url, '--drain', ...flags]),
    ];
    const said = runs.map(({ stdout, stderr }) => stdout + stderr);
    expect(said.join()).not.toMatch(/s3cr|PRIVATE KEY/);
    return runs.map(({ status }, index) => [status, said[index]]);
  }
  const worked = Array(2).fill([0, expect.stringMatching(/Published|4 ticks/)]);
  const refused = (words) => Array(2).fill([1, expect.stringContaining(words)]);

  test('pass a password or a token, and never print it', async () => {
    const { port } = await startNats('--user', 'bot', '--pass', 's3cr@t/');
    expect(await tryBoth(`nats://bot:s3cr%40t%2F@127.0.0.1:${port}`)).toEqual(worked);
    expect(await tryBoth(`nats://bot:s3cr-wrong@127.0.0.1:${port}`)).toEqual(
      refused('Check the credentials'),
    );
    expect(await tryBoth(`nats://127.0.0.1:${port}`, '--creds', file('s3cr'))).toEqual(
      refused('no NATS credentials'),
    );
    expect(await tryBoth(`tls://bot:s3cr%40t%2F@127.0.0.1:${port}`)).toEqual(refused('Check the TLS'));
    expect(await tryBoth(`nats://s3cr@127.0.0.1:${(await startNats('--auth', 's3cr')).port}`)).toEqual(
      worked,
    );
  });

  test('pass TLS settings, and trust no unknown server', async () => {
    const [cert, key] = Object.values(selfSigned('IP:127.0.0.1')).map((text) => file(text));
    const { port } = await startNats('--tlsverify', '--tlscert', cert, '--tlskey', key, '--tlscacert', cert);
    const url = `tls://127.0.0.1:${port}`;
    expect(await tryBoth(url, '--tls-ca', cert, '--tls-cert', cert, '--tls-key', key)).toEqual(worked);
    expect(await tryBoth(url)).toEqual(refused('Check the TLS'));
  });

  test.each([
    ['IP:127.0.0.1', worked],
    ['DNS:localhost', refused('Check the TLS')],
  ])('check a certificate for %s against the IP address of nats://', async (name, expected) => {
    const [cert, key] = Object.values(selfSigned(name)).map((text) => file(text));
    const { url } = await startNats('--tls', '--tlscert', cert, '--tlskey', key);
    vi.stubEnv('NODE_EXTRA_CA_CERTS', cert);
    onTestFinished(() => vi.unstubAllEnvs());
    expect(await tryBoth(url)).toEqual(expected);
  });

  // As process 1, a signal does nothing unless the program itself acts on it.
  test.each(['SIGKILL', 'SIGSTOP'])(
    'publish ends by itself on one SIGTERM, after its server got %s',
    async (fate) => {
      const server = await startNats();
      const slow = file(
        Array.from({ length: 5000 }, (_, at) => tradeMessage({ E: 1.7e12 + at * 10 })).join('\n'),
      );
      const args = ['publish', slow, '--nats', server.url];
      const publisher = startCommand([...args, '--speed', '1']);
      await until(async () => expect(await server.count('ticks')).toBeGreaterThan(0));
      server.signal(fate);
      if (fate === 'SIGKILL') await until(() => expect(publisher.stderr).toContain('Retrying'));
      await publisher.stop('SIGTERM');
      expect(publisher.stdout).toContain('Run the same command again');
      expect(publisher.stderr).not.toContain('attempt 8');
      await server.kill();
      await server.start();
      const { published, resumedAt } = await resultOf(args);
      expect([published + resumedAt, await server.count('ticks')]).toEqual([5000, 5000]);
    },
  );
});

test('credentials are read anew for each connection, unless their file is half written', async () => {
  const seed = Buffer.from(nkeys.createUser().getSeed());
  const part = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
  const credentials = (jwt) => part('NATS USER JWT', jwt) + part('USER NKEY SEED', seed);
  const [creds, ca] = [file(credentials('first')), file(selfSigned('DNS:a').cert)];
  const { connection } = await parseNatsOptions('nats://127.0.0.1:1', { creds, 'tls-ca': ca });
  const renewed = selfSigned('DNS:b').cert;
  for (const cut of [Infinity, 30]) {
    writeFileSync(creds, credentials('second').slice(0, cut));
    writeFileSync(ca, renewed.slice(0, cut));
    expect([connection.authenticator('nonce').jwt, `${connection.tls.ca}`]).toEqual(['second', renewed]);
  }
});

test.each([
  [['publish', ticks]],
  [['publish', 'nats://s3cr@HOST', '--nats', 'nats://HOST']],
  [['publish', ticks, '--nats', 'ws://s3cr@HOST']],
  [['live', 'nats://s3cr@HOST/path']],
  [['live', 'nats://HOST', '--symbols', 'A,,B']],
  [['live', 'nats://HOST', '--worker']],
  [['live', 'ws://HOST', '--symbols', 'A,,B']],
  [['replay', '--snapshot-every', '5']],
])('refuses bad arguments (%#)', async (args) => {
  const { host } = new URL((await serve()).url);
  const { status, stderr } = await command(args.map((arg) => arg.replace('HOST', host)));
  expect([status, stderr]).toEqual([2, expect.not.stringContaining('s3cr')]);
});

test('without the client, NATS says what to install and the rest works', async () => {
  const copy = newFolder();
  mkdirSync(join(copy, 'node_modules'), { recursive: true });
  for (const name of ['dist', 'package.json'])
    cpSync(join(root, name), join(copy, name), { recursive: true });
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (name !== '@nats-io') symlinkSync(join(root, 'node_modules', name), join(copy, 'node_modules', name));
  }
  const run = (...args) => runNode(join(copy, 'dist/cli/index.js'), ...args);
  expect((await run('replay', ticks, '--journal', newFolder())).status).toBe(0);
  expect(await run('live', (await serve()).url.replace('ws', 'nats'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('npm install @nats-io/transport-node @nats-io/jetstream'),
  });
});
