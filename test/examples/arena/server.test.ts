// The server's door and console, over real sockets.
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Banlist } from 'slabrt/banlist';
import { Ecs } from 'slabrt/ecs';
import { Sync } from 'slabrt/sync';
import { describe, expect, test } from 'vitest';
import { Allowance } from '../../../docs/examples/arena/server/messages.ts';
import { HZ, Pilot, Position, SIGHT } from '../../../docs/examples/arena/shared.ts';
import { connect, enter, openArena, until } from './support.ts';

const input = (changes = {}) => JSON.stringify({ x: 0, y: 0, aim: 0, fire: false, ...changes });

async function expectToPlayAlone(client) {
  client.socket.send(input({ aim: 1.5 }));
  await until(() => expect(client.replica.fighters()).toMatchObject([{ name: client.name, aim: 1.5 }]));
}

describe('a connection', () => {
  test.each([
    ['broken JSON', ['{'], 1008, /malformed/],
    ['null', ['null'], 1008, /malformed/],
    ['bytes', [Buffer.from(input())], 1008, /malformed/],
    ['NaN', [input({ x: NaN })], 1008, /malformed/],
    ['an infinite aim', [input().replace('"aim":0', '"aim":1e999')], 1008, /malformed/],
    ['a speed out of range', [input({ y: -1.01 })], 1008, /malformed/],
    ['a move out of range', [input({ moves: [[2, 0]], last: 1 })], 1008, /malformed/],
    ['an unknown field', [input({ health: 1000 })], 1008, /malformed/],
    ['an oversized message', [input().padEnd(257)], 1009, /^$/],
    ['a flood', Array(5000).fill(input()), 1008, /too many/],
  ])('that sends %s is closed, and no other', async (_, messages, expectedCode, explanation) => {
    const { port } = await openArena();
    const [good, bad] = [await enter(port, 'good'), await enter(port, 'bad')];
    for (const message of [...messages, input()]) bad.socket.send(message);
    const { code, why = '' } = await bad.closed;
    expect([code, why]).toEqual([expectedCode, expect.stringMatching(explanation)]);
    await expectToPlayAlone(good);
  });

  test.each([
    {},
    { uuid: 'me', name: 'a' },
    { uuid: randomUUID(), name: '\u200b' },
    ...[' ', 'x'.repeat(21), 'a\nb', '\u001b[2J', 'a\u202eb'].map((name) => ({ uuid: randomUUID(), name })),
  ])('that joins with %j is told why not, and nothing else', async (identity) => {
    const client = connect((await openArena()).port, identity);
    expect(await client.closed).toEqual({ code: 1008, why: expect.stringMatching(/^Joining takes/) });
    expect(client.received).toBe(1);
  });

  test('is refused politely while the arena is full', async () => {
    const { port, lobby } = await openArena({ maxPlayers: 1 });
    const first = await enter(port, 'first');
    const late = connect(port, { uuid: randomUUID(), name: 'late' });
    expect(await late.closed).toEqual({ code: 1013, why: expect.stringMatching(/full. Please/) });
    first.socket.close();
    await until(() => expect(lobby.players.size).toBe(0));
    await expectToPlayAlone(await enter(port, 'late'));
  });

  test('takes the place of an earlier one with its UUID', async () => {
    const { port } = await openArena({ maxPlayers: 1 });
    const first = await enter(port, 'first');
    await expectToPlayAlone(await enter(port, 'second', first.uuid.toUpperCase()));
    expect((await first.closed).code).toBe(4001);
  });

  test('may send 60 messages a second for good, but not 100', () => {
    const lasts = (perSecond) => {
      const allowance = new Allowance();
      return Array.from({ length: 10_000 }, (_, index) =>
        allowance.spend(1e6 + (index * 1000) / perSecond),
      ).every(Boolean);
    };
    expect([lasts(60), lasts(100)]).toEqual([true, false]);
  });
});

describe('a player', () => {
  async function twoPlayers() {
    const { port, lobby, world } = await openArena({ width: 5000 });
    const clients = [await enter(port, 'first'), await enter(port, 'second')];
    const positions = world.resourceMut(Ecs).writeStorage(Position);
    const places = Array.from(lobby.players.values(), ({ entity }) => positions.get(entity));
    for (const place of places) Object.assign(place, { x: 100, y: 100 });
    return { clients, places, sync: world.resource(Sync) };
  }

  test("is sent only those who are near, and nobody else's pilot", async () => {
    const { clients, places } = await twoPlayers();
    const { replica } = clients[0];
    const sees = (...names) =>
      until(() =>
        expect(
          replica
            .fighters()
            .map(({ name }) => name)
            .sort(),
        ).toEqual(names),
      );
    await sees('first', 'second');
    expect(replica.sync.ecs.readStorage(Pilot).size).toBe(1);
    places[1].x += SIGHT * 1.2;
    await sees('first');
  });

  test('takes each numbered move once, and is no faster for sending more', async () => {
    const { clients, places, sync } = await twoPlayers();
    const { socket, replica } = clients[0];
    const send = (last) => socket.send(input({ x: 1, moves: Array(8).fill([1, 0]), last }));
    for (const last of [8, 8, 10, 9]) send(last);
    await until(() => expect(replica.report().last).toBe(10));
    expect(places[0].x).toBe(135);
    const from = sync.tick;
    for (let last = 18; sync.tick < from + 40; last += 8) {
      send(last);
      await sleep(10);
    }
    const steps = (places[0].x - 135) / (210 / HZ);
    expect(steps).toBeGreaterThan(10);
    expect(steps).toBeLessThanOrEqual(sync.tick - from + 15);
  });
});

describe('the console', () => {
  test('bans before the disk is written, keeps the player out, and unbans', async () => {
    const { port, lobby, type } = await openArena();
    const [other, { uuid, closed }] = [await enter(port, 'other'), await enter(port, 'Sir Grief')];
    const reason = 'é'.repeat(200);
    const answer = type(`ban "Sir Grief" ${reason}`);
    expect(lobby.players.size).toBe(1);
    expect(await answer).toBe(`Banned Sir Grief for good: ${reason}`);

    const refusal = { code: 4000, why: `You are banned for good: ${reason}` };
    expect(await closed).toEqual(refusal);
    expect(await connect(port, { uuid: uuid.toUpperCase(), name: 'new' }).closed).toEqual(refusal);
    await expectToPlayAlone(other);

    expect(await type('bans')).toBe(`Sir Grief ${uuid} for good: ${reason}`);
    expect(await type(`ban ${uuid} 1h`)).toMatch(/^Banned Sir Grief until/);
    expect(await type('unban "Sir Grief"')).toBe('Unbanned Sir Grief.');
    expect((await enter(port, 'back', uuid)).own().name).toBe('back');
  });

  test('bans for a time, by number where names are alike', async () => {
    const { port, bans, type } = await openArena();
    const twins = [await enter(port, 'twin'), await enter(port, 'twin')];
    expect(await type('players')).toBe(`#1 twin ${twins[0].uuid}\n#2 twin ${twins[1].uuid}`);
    expect(await type('ban twin')).toMatch(/^2 are called twin/);
    expect(await type('ban #2 2h')).toMatch(/^Banned twin until .* GMT: no reason given$/);
    const isBannedIn = (hours) =>
      twins.map(({ uuid }) => bans.isBanned(uuid, new Date(Date.now() + hours * 3.6e6)));
    expect([isBannedIn(1.9), isBannedIn(2.1)].flat()).toEqual([false, true, false, false]);
  });

  test.each([
    ['  ', /^$/],
    ['kick me', /no command "kick"/],
    ['ban', /^Say who/],
    ['ban you', /^Nobody matches you/],
    ['ban me 10min spam', /A time is like/],
    ['ban me 0s', /A time is like/],
    ['unban me', /^Nobody matches me. Type "bans"/],
    ['unban 0b1f6c1e-7a52-4c0d-9d0a-5e2f3a4b6c7d', /is not banned/],
    ['help', /^ban WHO/m],
  ])('answers "%s" and bans nobody', async (line, answer) => {
    const { port, bans, type } = await openArena();
    await enter(port, 'me');
    expect(await type(line)).toMatch(answer);
    expect(bans.size).toBe(0);
  });

  test('enforces a ban that was added on disk, and keeps one that cannot be saved', async () => {
    const { port, dataDir, type } = await openArena();
    const [first, second] = [await enter(port, 'first'), await enter(port, 'second')];
    const [path, absent] = [Banlist.getPath(dataDir), randomUUID()];
    await type(`ban ${absent}`);
    const edited = readFileSync(path, 'utf8').replaceAll(absent, first.uuid);
    writeFileSync(path, edited);
    expect(await type('reload')).toMatch(/in force: 1/);
    expect((await first.closed).code).toBe(4000);

    writeFileSync(path, '{');
    expect(await type('ban second')).toMatch(/In force, but not saved yet/);
    expect((await second.closed).code).toBe(4000);
    writeFileSync(path, edited);
    expect(await type('reload')).toMatch(/in force: 2/);
  });
});
