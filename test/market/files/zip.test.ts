import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ByteStream } from '../../../src/market/tape/byte-stream.ts';
import { unzip } from '../../../src/market/tape/zip.ts';
import { read, refusal, tables, zip } from './support.ts';

const [{ name, text, ticks }] = tables;
const layouts = [0, 8].flatMap((method) =>
  [false, true].flatMap((streamed) => [false, true].map((wide) => ({ method, streamed, wide }))),
);

async function unpack(archive, blockBytes) {
  async function* blocks() {
    for (let at = 0; at < archive.length; at += blockBytes) yield archive.subarray(at, at + blockBytes);
  }
  const parts = [];
  for await (const part of unzip(new ByteStream(blocks()), () => {})) parts.push(part);
  return Buffer.concat(parts).toString();
}

describe.each(layouts)('a zip laid out as %j', (layout) => {
  const archive = zip({ [name]: text }, layout);

  test('gives its one data file', async () => {
    const entries = {
      'a/': '',
      'DAT_ASCII_AB_T_202402.txt': 'gaps',
      [`a/${name}`]: text,
      '__MACOSX/._a': 'x',
    };
    expect(await read(zip(entries, layout))).toEqual(ticks);
  });

  test('unpacks the same wherever its blocks end', async () => {
    for (let size = 1; size <= 40; size++) expect(await unpack(archive, size)).toBe(text);
    const long = text.repeat(5000);
    expect((await unpack(zip({ long }, layout), 65_536)) === long).toBe(true);
  });

  test('is refused wherever it is cut off', async () => {
    for (let end = 0; end < archive.length; end++) {
      await expect(unpack(archive.subarray(0, end), 64)).rejects.toMatchObject(refusal('BAD_ZIP', 'cut off'));
    }
  });

  test('is refused or whole, whichever bit is damaged', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(archive.length - 1), fc.nat(7), async (at, bit) => {
        const damaged = Buffer.from(archive);
        damaged[at] ^= 1 << bit;
        expect([text, 'BAD_ZIP']).toContain(await unpack(damaged, 64).catch((error) => error.code));
      }),
    ));
});

test('a zip may hold a gzipped file', async () =>
  expect(await read(zip({ [name]: gzipSync(text) }))).toEqual(ticks));

test.each([
  ['BAD_ZIP', zip({ [name]: text, 'b.csv': text }), `several files: "b.csv" follows "${name}"`],
  ['BAD_ZIP', Buffer.concat([zip({ [name]: text }), zip({ 'b.csv': text })]), 'several files'],
  ['BAD_ZIP', zip({}), 'ticks:1: The zip holds no data file'],
  ['BAD_ZIP', zip({ [name]: text }, { flags: 1 }), 'has a password'],
  ['BAD_ZIP', zip({ [name]: text }, { method: 9 }), 'method 9'],
  [
    'BAD_ZIP',
    Buffer.from(
      zip({ [name]: text }, { method: 0 })
        .toString('latin1')
        .replace('1234', '1235'),
      'latin1',
    ),
    'ticks:3: The zip is damaged (its CRC is wrong)',
  ],
  ['UNKNOWN_FORMAT', zip({ '[Content_Types].xml': '<Types/>' }), 'Save the sheet as CSV'],
  ['UNKNOWN_FORMAT', zip({ 'a.zip': zip({ [name]: text }) }), 'an archive in an archive'],
])('a zip is refused: %s %#', (code, archive, cause) =>
  expect(read(archive)).rejects.toMatchObject(refusal(code, cause)),
);
