// The protocols apart from sockets: against `ws`, against Node's own check of UTF-8, and against the `Splitter`.
import { isAscii as isAsciiToNode, isUtf8 as isUtf8ToNode } from 'node:buffer';
import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Receiver, Sender } from 'ws';
import { Handshake } from '../../../../src/wire/io/direct/handshake.ts';
import { Input } from '../../../../src/wire/io/direct/input.ts';
import { Framer } from '../../../../src/wire/io/direct/tcp-frames.ts';
import { isAscii, isUtf8 } from '../../../../src/wire/io/direct/utf8.ts';
import { FrameReader, writeFrame } from '../../../../src/wire/io/direct/websocket-frames.ts';
import { frame as frameForTcp, Splitter } from '../../../../src/wire/io/tcp/framing.ts';

const [MORE, TEXT, BINARY, CLOSE, PING, PONG] = [0, 1, 2, 8, 9, 10];
const frame = (opcode, data, fin = true, options = {}) =>
  Buffer.concat(Sender.frame(Buffer.from(data), { opcode, fin, mask: false, readOnly: true, ...options }));
const entry = (bytes, isText) => `${isText ? 'text' : 'binary'} ${bytes.toString('latin1')}`;

/** Feeds `stream`, cut at `cuts`, as a socket would. `read` returns false to stop. Takes `budget` messages a read. */
function feed(stream, cuts, read, budget = Infinity) {
  const input = new Input();
  const messages = [];
  const span = {};
  const take = (count) => {
    for (let taken = 0; taken < count && input.size > 0; taken++) {
      input.take(span);
      messages.push(entry(span.bytes.subarray(span.start, span.end), span.isText));
    }
  };
  let at = 0;
  let goesOn = true;
  for (const cut of [...cuts.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length]) {
    while (goesOn && at < cut) {
      const length = stream.copy(input.nextWindow(), 0, at, cut);
      at += length;
      input.tail += length;
      goesOn = read(input);
      take(budget);
    }
  }
  take(Infinity);
  return { messages, input, goesOn };
}

function readByUs(stream, cuts, maxBytes, budget) {
  const control = [];
  let isOver = false;
  const end = (text) => {
    control.push(text);
    isOver = true;
  };
  const reader = new FrameReader(maxBytes, {
    pinged: (bytes, start, stop) => control.push(`ping ${bytes.toString('hex', start, stop)}`),
    closed: (code, reason) => end(`close ${code} ${reason}`),
    refused: (code) => end(`refused ${code}`),
  });
  return { messages: feed(stream, cuts, (input) => reader.read(input) ?? !isOver, budget).messages, control };
}

async function readByWs(stream, maxPayload, isServer = false) {
  const [messages, control] = [[], []];
  const receiver = new Receiver({ maxPayload, isServer })
    .on('message', (data, isBinary) => messages.push(entry(data, !isBinary)))
    .on('ping', (data) => control.push(`ping ${data.toString('hex')}`))
    .on('conclude', (code, reason) => control.push(`close ${code} ${reason}`))
    .on('error', (error) => control.push(`refused ${error[Object.getOwnPropertySymbols(error)[0]]}`));
  receiver.write(Buffer.from(stream));
  await new Promise(process.nextTick);
  return { messages, control };
}

describe('WebSocket frames', () => {
  const euro = Buffer.from('€');
  const closing = (code, reason = []) => frame(CLOSE, [code >> 8, code & 255, ...reason]);
  const STREAMS = {
    'every length': [0, 1, 125, 126, 127, 300].map((length) => frame(TEXT, 'x'.repeat(length))),
    'fragments around control frames': [
      frame(TEXT, euro.subarray(0, 1), false),
      frame(PING, 'are you there'),
      frame(MORE, '', false),
      frame(PONG, ''),
      frame(MORE, euro.subarray(1)),
      frame(BINARY, [255], false),
      frame(MORE, [254]),
      closing(4000, euro),
    ],
    'a close with no code': [frame(CLOSE, '')],
    'a close of one byte': [frame(CLOSE, [3])],
    'a reserved close code': [closing(1005)],
    'a close reason that is no text': [closing(1000, [0xff])],
    'a surrogate': [frame(TEXT, [0xed, 0xa0, 0x80])],
    'a character cut off by the last fragment': [frame(TEXT, 'a', false), frame(MORE, euro.subarray(0, 2))],
    'a masked frame': [frame(TEXT, 'a', true, { mask: true })],
    'a compressed frame': [frame(TEXT, 'a', true, { rsv1: true })],
    'an unknown opcode': [frame(3, 'a')],
    'an unknown control opcode': [frame(11, 'a')],
    'a fragmented ping': [frame(PING, 'a', false)],
    'a long ping': [frame(PING, 'a'.repeat(126))],
    'a continuation of nothing': [frame(MORE, 'a')],
    'a message within a message': [frame(TEXT, 'a', false), frame(TEXT, 'b')],
    'a message over the limit': [frame(BINARY, 'a'.repeat(301))],
    'fragments over the limit': [frame(TEXT, 'a'.repeat(200), false), frame(MORE, 'a'.repeat(101))],
    'a length of 2^63': [Buffer.from('827f8000000000000000', 'hex')],
  };

  test.each(Object.keys(STREAMS))('reads %s as ws does, cut at every byte', async (name) => {
    const stream = Buffer.concat([frame(TEXT, 'first'), ...STREAMS[name]]);
    const expected = await readByWs(stream, 300);
    expect(expected.messages.length + expected.control.length).toBeGreaterThan(1);
    const everyByte = Array.from(stream.keys());
    for (const cut of everyByte) expect(readByUs(stream, [cut], 300)).toEqual(expected);
    for (const budget of [0, Infinity]) expect(readByUs(stream, everyByte, 300, budget)).toEqual(expected);
  });

  const cuts = fc.array(fc.nat(), { maxLength: 12 });
  const message = (length) =>
    fc.tuple(
      fc.constantFrom(TEXT, BINARY),
      fc.array(fc.tuple(length, fc.boolean()), { minLength: 1, maxLength: 4 }),
    );
  const streamOf = (messages) =>
    Buffer.concat(
      messages.flatMap(([opcode, parts], number) =>
        parts.flatMap(([length, isPinged], index) => [
          frame(
            index ? MORE : opcode,
            Buffer.alloc(length, `${number}.${index};`),
            index === parts.length - 1,
          ),
          ...(isPinged ? [frame(PING, [index])] : []),
        ]),
      ),
    );

  test('agrees with ws on damaged streams', async () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
    const messages = fc.array(message(fc.nat(8)), { minLength: 1 });
    const property = fc.asyncProperty(messages, damage, cuts, async (list, changes, places) => {
      // The padding completes any header, since the two may refuse one at different bytes of it.
      const sound = streamOf(list);
      for (const [at, byte] of changes) sound[at % sound.length] = byte;
      const stream = Buffer.concat([sound, Buffer.alloc(300)]);
      expect(readByUs(stream, places, 200)).toEqual(await readByWs(stream, 200));
    });
    await fc.assert(property, { numRuns: 1500 });
  });

  test('agrees with ws on a long run of texts, wherever a byte beyond ASCII lies', async () => {
    const lengths = fc.array(fc.nat(400), { minLength: 20, maxLength: 400, size: 'max' });
    const oddity = fc.constantFrom([], [0xff], [...Buffer.from('é')]);
    const property = fc.asyncProperty(
      lengths,
      oddity,
      fc.nat(),
      fc.nat(),
      cuts,
      fc.boolean(),
      async (list, odd, which, where, places, isBehind) => {
        const texts = list.map((length) => Buffer.alloc(length + 2, 'abc'));
        const text = texts[which % texts.length];
        text.set(odd, where % (text.length - 1));
        const stream = Buffer.concat(texts.map((bytes) => frame(TEXT, bytes)));
        expect(readByUs(stream, places, 500, isBehind ? 3 : Infinity)).toEqual(await readByWs(stream, 500));
      },
    );
    await fc.assert(property, { numRuns: 300 });
  });

  test('loses nothing while a backlog of large messages moves and grows the buffer', async () => {
    const messages = fc.array(message(fc.oneof(fc.nat(200), fc.nat(150_000))), {
      maxLength: 30,
      size: 'max',
    });
    const property = fc.asyncProperty(messages, cuts, fc.nat(2), async (list, places, budget) => {
      const stream = streamOf(list);
      const [ours, theirs] = [readByUs(stream, places, 2 ** 20, budget), await readByWs(stream, 2 ** 20)];
      expect(ours.messages.join() === theirs.messages.join()).toBe(true);
      expect(ours.control).toEqual(theirs.control);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test('holds no more for a message however many empty fragments and pongs pad it', () => {
    const padding = Buffer.concat([frame(MORE, '', false), frame(PONG, 'x'.repeat(100))]);
    const stream = Buffer.concat([
      frame(TEXT, 'a', false),
      Buffer.alloc(padding.length * 50_000, padding),
      frame(MORE, 'b'),
    ]);
    const reader = new FrameReader(10, {});
    const { messages, input } = feed(stream, [], (input) => reader.read(input) ?? true);
    expect([messages, input.bytes.length]).toEqual([['text ab'], new Input().bytes.length]);
  });

  test('gives back the memory of a backlog', () => {
    const stream = Buffer.alloc(4004 * 5000, frame(TEXT, 'x'.repeat(4000)));
    const reader = new FrameReader(4000, {});
    const { messages, input } = feed(stream, [], (input) => reader.read(input) ?? true, 0);
    expect([messages.length, new Set(messages).size]).toEqual([5000, 1]);
    expect(input.bytes.length).toBeLessThan(4 * stream.length);
    input.nextWindow();
    expect(input.bytes.length).toBe(new Input().bytes.length);
  });

  test('writes what a ws server reads, each frame under a new mask', async () => {
    const source = Buffer.alloc(70_000, 'abcdefg');
    const out = Buffer.alloc(70_100);
    for (const length of [0, 1, 2, 3, 5, 125, 126, 65_535, 65_536]) {
      const written = out.subarray(3, writeFrame(out, 3, TEXT, source, 2, 2 + length));
      expect((await readByWs(written, 0, true)).messages).toEqual([
        entry(source.subarray(2, 2 + length), true),
      ]);
    }
    const masks = Array.from(
      { length: 5000 },
      () => writeFrame(out, 0, TEXT, source, 0, 0) && out.readUInt32BE(2),
    );
    expect(new Set(masks).size).toBeGreaterThan(4990);
  });
});

test('text is UTF-8, or ASCII, when Node says so', () => {
  const edges = [
    0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5,
  ];
  const wrong = [];
  const bytes = Buffer.alloc(64);
  for (let count = 0; count < edges.length ** 4; count++) {
    for (let at = 0; at < 4; at++) bytes[at] = edges[Math.floor(count / edges.length ** at) % edges.length];
    for (const end of [3, 4])
      if (isUtf8(bytes, 0, end) !== isUtf8ToNode(bytes.subarray(0, end))) wrong.push(count);
  }
  for (let odd = 0; odd < 48; odd++) {
    bytes.fill(0x7f)[odd] = 0x80;
    for (let start = 0; start < 9; start++)
      for (let end = start; end < 48; end++)
        if (isAscii(new DataView(bytes.buffer), start, end) !== isAsciiToNode(bytes.subarray(start, end)))
          wrong.push([odd, start, end]);
  }
  expect(wrong).toEqual([]);
});

test.each(['lines', 'length-prefix'])(
  'the framing %s reads and writes as the other TCP drivers do',
  (framing) => {
    const byte = fc.constantFrom(0, 0, 0, 1, 5, 10, 13, 97);
    const property = fc.property(
      fc.array(byte, { size: 'medium' }),
      fc.array(fc.nat()),
      fc.nat(1),
      (list, cuts, budget) => {
        const stream = Buffer.from(list);
        const expected = [];
        const splitter = new Splitter(framing, 5, (message) =>
          expected.push(entry(message, framing === 'lines')),
        );
        const fits = splitter.push(stream);
        const framer = new Framer(framing, 5);
        const { messages, goesOn, input } = feed(stream, cuts, (input) => framer.read(input), budget);
        expect([messages, goesOn]).toEqual([expected, fits]);
        if (fits) expect(input.cursor < input.tail).toBe(splitter.isMidMessage);
        const [out, payload] = [Buffer.alloc(200), stream.filter((value) => value !== 10)];
        expect(out.subarray(1, framer.write(out, 1, payload, 0, payload.length))).toEqual(
          frameForTcp(framing, payload),
        );
      },
    );
    fc.assert(property, { numRuns: 1000 });
  },
);

describe('the handshake', () => {
  function answer(change, protocols = [], cuts = []) {
    const handshake = new Handshake(new URL('ws://host'), { headers: {}, protocols });
    const key = /Key: (.+)/.exec(handshake.request)[1];
    const accept = createHash('sha1').update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`).digest('base64');
    const head = `HTTP/1.1 101 OK\r\nUPGRADE:WebSocket\r\nconnection: keep-alive, Upgrade\r\nSec-WebSocket-Accept: ${accept}`;
    let outcome: unknown;
    feed(Buffer.from(`${change(head)}\r\n\r\n`), cuts, (input) => {
      outcome = handshake.read(input);
      return outcome === false;
    });
    return outcome.message ?? outcome;
  }
  const adding = (line) => (head) => `${head}\r\n${line}`;

  test('accepts an answer cut at every byte', () => {
    expect(answer(adding('Sec-WebSocket-Protocol: b'), ['a', 'b'], [...Array(200).keys()])).toBe(true);
  });

  test.each([
    ['status 403', (head) => head.replace('101', '403')],
    ['not HTTP', () => 'SSH-2.0'],
    ['did not upgrade', (head) => head.replace('WebSocket', 'h2c')],
    ['did not upgrade', (head) => head.replace(', Upgrade', '')],
    ['wrong Sec-WebSocket-Accept', (head) => `${head}x`],
    ['extension', adding('Sec-WebSocket-Extensions: permessage-deflate')],
    ['subprotocol that was not offered', adding('Sec-WebSocket-Protocol: a')],
    ['no subprotocol', (head) => head, ['a']],
    ['over 16384 bytes', adding(`Cookie: ${' '.repeat(20_000)}`)],
  ])('refuses an answer: %s', (fault, change, protocols = []) => {
    expect(answer(change, protocols)).toContain(fault);
  });
});
