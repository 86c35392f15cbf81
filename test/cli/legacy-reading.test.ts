// Journals and a stream that slabrt 0.1.0 wrote, over files with each kind of row that is now read otherwise.
// The fixture also has the summary that 0.1.0 gave for the whole of them.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { jetstream } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { expect, test } from 'vitest';
import { describeNats, startNats } from '../support/nats.ts';
import { command, dieAt, newFolder, resultOf } from './resume-support.ts';

const { files, options, journals, stream, summary } = JSON.parse(
  gunzipSync(readFileSync(new URL('fixtures/legacy-reading.json.gz', import.meta.url))).toString(),
);
const NOTE = 'slabrt 0.1.0 began this run';

function unpack(contents, encoding) {
  const folder = newFolder();
  mkdirSync(folder);
  for (const [name, content] of Object.entries(contents))
    writeFileSync(join(folder, name), content, encoding);
  return folder;
}

function inputs() {
  const folder = unpack(files, 'utf8');
  return [...Object.keys(files).map((name) => join(folder, name)), ...options];
}

test('a half-done journal comes to the result of 0.1.0, over another kill too', async () => {
  const args = ['replay', ...inputs(), '--journal', unpack(journals.half, 'base64')];
  const killed = await command(args, dieAt(summary.events, 1));
  expect([killed.stdout, killed.stderr]).toEqual(['', expect.stringContaining(NOTE)]);
  expect(await resultOf(args)).toMatchObject(summary);
});

test('a finished journal gives its summary again, and a new one gets the current reading', async () => {
  const args = ['replay', ...inputs(), '--journal'];
  expect(await resultOf([...args, unpack(journals.finished, 'base64')])).toMatchObject(summary);
  const fresh = await resultOf([...args, newFolder()]);
  expect(fresh.events).toBeLessThan(summary.events);
  expect(fresh.quality.duplicates).toBeGreaterThan(0);
});

test('a note with no records binds nobody to the reading of 0.1.0', async () => {
  const folder = unpack({ note: journals.half.note }, 'base64');
  expect((await resultOf(['replay', ...inputs(), '--journal', folder])).events).toBeLessThan(summary.events);
});

describeNats('publish', () => {
  test('finishes a stream of 0.1.0 with its ticks, and gives a new one the current reading', async () => {
    const server = await startNats();
    await server.manage(({ streams }) => streams.add(stream.config));
    const connection = await connect({ servers: server.url });
    for (const [subject, data] of stream.messages)
      await jetstream(connection).publish(subject, Buffer.from(data, 'base64'));
    await connection.close();

    const reading = inputs();
    const args = ['publish', ...reading, '--nats', server.url];
    const resumedAt = stream.messages.length;
    const resumed = await command([...args, '--json']);
    expect(resumed.stderr).toContain(NOTE);
    expect(JSON.parse(resumed.stdout)).toMatchObject({ resumedAt, published: summary.events - resumedAt });
    expect(await resultOf(args)).toMatchObject({ resumedAt: summary.events, published: 0 });
    expect(await resultOf(['live', server.url, '--drain'])).toMatchObject(summary);

    const { events } = await resultOf(['replay', ...reading]);
    expect(await resultOf([...args, '--stream', 'new'])).toMatchObject({ resumedAt: 0, published: events });
    expect(await resultOf([...args, '--stream', 'new'])).toMatchObject({ resumedAt: events, published: 0 });
  });
});
