import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { array, defineHandler, defineStruct, f32, f64, i32, SlabrtError, World } from 'slabrt';
import { defineComponent, defineTag, Ecs } from 'slabrt/ecs';
import { UdpInstaller } from 'slabrt/io';
import { Snapshot } from 'slabrt/snapshot';
import { replicate, Sync } from 'slabrt/sync';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectError } from '../../support/worlds.ts';
import {
  Aim,
  badNetwork,
  ChildOf,
  expected,
  Frozen,
  newPeer,
  Place,
  Rare,
  Rich,
  randomFrom,
  read,
  Wallet,
} from './game.ts';
import { expectRefused, fingerprintOf, resealed } from './support.ts';

/** A server whose `count` entities are in one view, with its client. */
function scene(count, viewOptions = {}, peerOptions = {}) {
  const [server, client] = [0, 1].map(() => newPeer({ capacity: count + 10, stream: 7, ...peerOptions }));
  const view = server.sync.createView(viewOptions);
  const spawn = () => server.sync.createEntitySynced().with(Place).build();
  const entities = Array.from({ length: count }, spawn);
  for (const each of entities) view.show(each);
  const place = (each, x) => server.ecs.writeStorage(Place).insert(each, { x, y: -x });
  function next() {
    server.sync.endTick();
    return view.encode();
  }
  function moveAll() {
    for (const each of entities) place(each, ((server.sync.tick + 1) % 200) / 2);
  }
  const twin = (each) => client.sync.entityFromUid(server.sync.uidFromEntity(each));
  return {
    server,
    client,
    view,
    entities,
    spawn,
    place,
    moveAll,
    next,
    twin,
    send: () => client.sync.apply(next()),
  };
}

/** A copy with the right checksum. */
function sealed(bytes) {
  const padded = Buffer.alloc(Math.max(8, Math.ceil(bytes.length / 4) * 4));
  padded.set(bytes);
  padded.writeUint32LE(crc32(padded.subarray(8)), 4);
  return padded.subarray(0, bytes.length);
}

describe('a view', () => {
  test('holds what it was shown, as of the tick, and gives one package for it', () => {
    const { server, client, view, entities, spawn, place, twin, send } = scene(2);
    const [a, b] = entities;
    view.show(a);
    view.hide(b);
    view.hide(b);
    server.sync.endTick();
    place(a, 5);
    const newer = spawn();
    view.show(newer);
    const bytes = view.encode();
    view.show(b);
    expect(view.encode()).toEqual(bytes);
    expect([client.sync.apply(bytes), client.sync.apply(bytes)]).toEqual([true, false]);
    expect(read(client)).toEqual({ 1: { Place: { x: 0, y: 0 } } });

    const handle = twin(a);
    view.hide(a);
    view.show(a);
    server.ecs.deleteEntity(b);
    send();
    expect(Object.keys(read(client))).toEqual(['1', '3']);
    expect([twin(a), view.has(a), view.has(b), view.tick]).toEqual([handle, true, false, 2]);
    expect(view.encode().length).toBeLessThan(40);
  });

  test('sends bytes that depend on nothing hidden', () => {
    function packagesWith(secret) {
      const { server, view, entities, spawn, place, next } = scene(2, { lossy: true });
      const [hidden, other] = [spawn(), spawn()];
      view.own(entities[0]);
      server.ecs.writeStorage(Aim).insert(entities[0], { at: secret === 1 ? hidden : other });
      return Array.from({ length: 8 }, (_, tick) => {
        place(hidden, tick * secret);
        if (tick % 3 === secret) server.ecs.writeStorage(Wallet).remove(entities[1]);
        else server.ecs.writeStorage(Wallet).insert(entities[1], { gold: tick * secret });
        const bytes = next();
        view.acknowledge(tick);
        return bytes;
      });
    }
    expect(packagesWith(1)).toEqual(packagesWith(2));
  });

  test('gives an owner-only component to its owner, and no shared package holds it', () => {
    const { server, client, view, entities, twin, send } = scene(1);
    const gold = () => client.ecs.readStorage(Wallet).get(twin(entities[0]))?.gold;
    server.ecs.writeStorage(Wallet).insert(entities[0], { gold: 0x5ec4e7 });
    const shared = [
      server.sync.createEntityPackage(entities[0]),
      server.sync.encodeTick(),
      server.sync.encodeFull(),
    ];
    expect(Buffer.concat(shared).includes(Buffer.of(0xe7, 0xc4, 0x5e))).toBe(false);
    const golds = ['show', 'own', 'show', 'disown'].map(
      (call) => [view[call](entities[0]), send(), gold()][2],
    );
    expect(golds).toEqual([undefined, 0x5ec4e7, 0x5ec4e7, undefined]);
  });

  test('does not show the entity that gets a uid again after a rollback', () => {
    const { server, client, view, spawn, send } = scene(0);
    const saved = new Snapshot().save(server.world);
    view.show(spawn());
    send();
    saved.restore(server.world);
    expect(server.sync.uidFromEntity(spawn())).toBe(1);
    send();
    expect(read(client)).toEqual({});
  });

  test('that is reliable notices a missed package, and a new view mends the replica', () => {
    const { server, client, entities, next, twin, send } = scene(2);
    const first = next();
    expectRefused(client, next(), 'WRONG_BASELINE', 'lacks the first');
    client.sync.apply(first);
    expectRefused(client, next(), 'WRONG_BASELINE', 'missed one after tick 1');
    const [kept, again] = [twin(entities[0]), server.sync.createView()];
    again.show(entities[0]);
    client.sync.apply(again.encode());
    expect([[...client.ecs.entities], client.sync.apply(first)]).toEqual([[kept], false]);
    expectError(send, 'WRONG_BASELINE');
    expectError(() => client.sync.applyEntityPackage(first), 'WRONG_PACKAGE', 'apply()');
  });

  test('loses nothing to a buffer that is too small, whether or not the caller tries again', () => {
    const { server, client, view, moveAll, send } = scene(5);
    const { needed } = expectError(() => view.encodeInto(new Uint8Array(8)), 'BUFFER_TOO_SMALL');
    const buffer = new Uint8Array(needed + 3).fill(255);
    client.sync.apply(buffer, view.encodeInto(buffer));
    moveAll();
    server.sync.endTick();
    expectError(() => view.encodeInto(new Uint8Array(8)), 'BUFFER_TOO_SMALL');
    send();
    expect(read(client)).toEqual(read(server));
  });

  test.each([false, true])('with lossy: %s goes on when ticks wrap', (lossy) => {
    const { server, client, view, moveAll, send } = scene(3, { lossy });
    server.sync.sender.tick = 2 ** 30 - 4;
    for (const tick of [2 ** 30 - 3, 2 ** 30 - 2, 2 ** 30 - 1, 1, 2, 3]) {
      moveAll();
      send();
      view.acknowledge(client.sync.tick);
      expect([client.sync.tick, read(client)]).toEqual([tick, read(server)]);
    }
  });

  test('refuses what it cannot take, by name', () => {
    const { server, view, entities } = scene(1);
    expectError(() => view.show(server.ecs.spawn()), 'NOT_SYNCED', 'markSynced');
    expectError(() => view.show(entities[0], 0), 'BAD_VALUE', 'priority');
    expectError(() => view.hide('ship'), 'BAD_HANDLE');
    expectError(() => view.showNear({}, 0, 0, 1), 'BAD_VALUE', 'SpatialGrid');
    expectError(() => server.sync.createView({ maxBytes: 10 }), 'BAD_OPTION', 'maxBytes');
    expectError(() => server.sync.registerSynced(replicate(Rare, {})), 'SCHEMA_FROZEN');
    server.ecs.deleteEntity(entities[0]);
    expectError(() => view.show(entities[0]), 'WRONG_GENERATION');
  });
});

describe('fewer bytes', () => {
  const Body = defineComponent('Body', { at: defineStruct({ x: f32, n: i32 }), spin: array(f64, 2) });
  const range = { min: -1, max: 1.05, precision: 0.1 };
  const ends = (...quantisations) =>
    quantisations.map((quantise) => new Sync(new Ecs(), { components: [replicate(Body, { quantise })] }));

  test('a quantised float arrives within half its precision, or clamped; smaller changes are not sent', () => {
    const [server, client] = ends({ at: range, spin: range }, { spin: range, at: range });
    const [ship, view] = [server.spawnSynced(), server.createView()];
    view.show(ship);
    function send(value) {
      server.ecs.writeStorage(Body).insert(ship, { at: { x: value, n: 77 }, spin: [0, value] });
      server.endTick();
      client.apply(view.encode());
      return client.ecs.readStorage(Body).get(client.entityFromUid(1));
    }
    fc.assert(
      fc.property(fc.double(), (value) => {
        const { at, spin } = send(value);
        const clamped = Number.isNaN(value) ? -1 : Math.max(-1, Math.min(1.05, value));
        expect(Math.max(Math.abs(at.x - clamped), Math.abs(spin[1] - clamped))).toBeLessThan(0.050001);
        expect(at.n).toBe(77);
      }),
    );
    const lengths = [0.5, 0.52, 0.6].map((value) => [send(value), view.encode().length][1]);
    expect(lengths.slice(1)).toEqual([22, 24]);
  });

  test('the ends must agree on it, and only floats take it', () => {
    const [server, client] = ends({ at: range }, {});
    expectError(
      () => client.apply(server.createView().encode()),
      'SCHEMA_MISMATCH',
      'at.x',
      'from -1 to 1.05 by 0.1',
    );
    expectError(() => replicate(Rare, { quantise: { level: range } }), 'BAD_OPTION', '"level"', 'narrower');
    expectError(() => replicate(Body, { quantise: { speed: range } }), 'BAD_OPTION', '"speed"');
    for (const fault of [
      { max: -1 },
      { precision: 0 },
      { precision: 1e-12 },
      { min: undefined },
      { step: 1 },
    ])
      expectError(() => replicate(Body, { quantise: { at: { ...range, ...fault } } }), 'BAD_OPTION');
  });

  test('a text costs by its length, and only when it changes', () => {
    const { server, entities, next } = scene(1);
    const rich = server.ecs.writeStorage(Rich);
    rich.insert(entities[0], { name: '' });
    next();
    const lengths = ['', 'abc', 'abc', '0123456789'].map(
      (name) => [rich.set(entities[0], { name }), next().length][1],
    );
    expect(lengths).toEqual([22, 33, 22, 41]);
  });

  test.each([false, true])(
    'a budget holds, favours priorities and starves nothing, with lossy: %s',
    (lossy) => {
      const { server, client, view, entities, moveAll, next, twin } = scene(200, { lossy, maxBytes: 100 });
      view.own(entities[199]);
      view.show(entities[100], 10);
      const [updates, last] = [entities.map(() => 0), []];
      for (let tick = 1; tick <= 150; tick++) {
        moveAll();
        const bytes = next();
        expect(bytes.length).toBeLessThanOrEqual(100);
        client.sync.apply(bytes);
        view.acknowledge(client.sync.tick - 3);
        entities.forEach((each, index) => {
          const x = twin(each) && client.ecs.readStorage(Place).get(twin(each)).x;
          if (x !== last[index]) updates[index]++;
          last[index] = x;
        });
      }
      expect(updates[199]).toBe(server.sync.tick);
      expect(updates[100]).toBeGreaterThan(5 * updates[0]);
      expect(Math.min(...updates)).toBeGreaterThan(7);
    },
  );

  test('an entity that is larger than the budget goes alone', () => {
    const { server, client, entities, send } = scene(2, { maxBytes: 64 });
    const values = {
      id: 2n ** 64n - 1n,
      name: '0123456789',
      words: ['abcd', 'efgh'],
      box: { size: { w: 0.1 } },
    };
    for (const each of entities) server.ecs.writeStorage(Rich).insert(each, values);
    expect([0, 1].map(() => [send(), client.ecs.size][1])).toEqual([1, 2]);
  });
});

describe('loss', () => {
  test('at 5% both ways, a replica lacks news in at most 7% of ticks', () => {
    const { client, view, moveAll, next } = scene(5, { lossy: true });
    const random = randomFrom(5);
    const [down, up] = [0, 1].map(() => badNetwork(random, { loss: 0.05, repeats: 0.02, delay: 5 }));
    let idle = 0;
    for (let tick = 1; tick <= 4000; tick++) {
      moveAll();
      down.send(next());
      if (down.take().filter((bytes) => client.sync.apply(bytes)).length === 0) idle++;
      up.send(client.sync.tick);
      for (const acknowledged of up.take()) view.acknowledge(acknowledged);
    }
    expect(idle / 4000).toBeGreaterThan(0.03);
    expect(idle / 4000).toBeLessThanOrEqual(0.07);
  });

  test('a client that falls silent costs bounded memory, and gets a fresh state', () => {
    const { server, client, view, entities, spawn, next, twin, send } = scene(1, { lossy: true });
    const idle = server.sync.createView();
    let spark = spawn();
    view.show(spark);
    send();
    view.acknowledge(1);
    const kept = twin(entities[0]);
    let longest = 0;
    for (let tick = 0; tick < 3000; tick++) {
      server.ecs.deleteEntity(spark);
      spark = spawn();
      view.show(spark);
      idle.show(spark);
      longest = Math.max(longest, next().length);
    }
    expect([view.entries.order.length, idle.entries.order.length]).toEqual([255, 31]);
    expect(longest).toBeLessThan(1000);
    send();
    expect([read(client), twin(entities[0])]).toEqual([read(server), kept]);
  });

  test('an acknowledgement of what was never sent changes nothing', () => {
    const [honest, lying] = [0, 1].map(() => scene(3, { lossy: true }));
    for (let tick = 1; tick <= 5; tick++) {
      expect(lying.next()).toEqual(honest.next());
      for (const lie of [
        0,
        -1,
        tick + 1,
        tick - 0.5,
        2 ** 32 + tick,
        Number.NaN,
        `${tick}`,
        undefined,
        {},
        tick - 2,
      ])
        expect(lying.view.acknowledge(lie)).toBe(false);
      if (tick > 1)
        expect([honest, lying].map(({ view }) => view.acknowledge(tick - 1))).toEqual([true, true]);
    }
  });

  test('one of a package that was lost stalls that client alone, until its fresh state', () => {
    const { server, client, view, entities, moveAll, next } = scene(2, { lossy: true });
    const [other, otherView] = [newPeer(), server.sync.createView({ lossy: true })];
    for (const each of entities) otherView.show(each);
    const applied = [];
    for (let tick = 1; tick <= 140; tick++) {
      moveAll();
      const bytes = next();
      if (tick !== 3 && client.sync.apply(bytes)) applied.push(tick);
      view.acknowledge(tick === 3 ? 3 : client.sync.tick);
      other.sync.apply(otherView.encode());
      otherView.acknowledge(other.sync.tick);
      expect(read(other)).toEqual(read(server));
    }
    expect(applied.slice(0, 4)).toEqual([1, 2, 132, 133]);
    expect(read(client)).toEqual(read(server));
  });

  test('over UDP, with a third of the datagrams dropped', async () => {
    const { server, client, view, moveAll, next } = scene(50, { lossy: true, maxBytes: 1200 });
    const random = randomFrom(1);
    async function socket(onDatagram) {
      const builder = World.builder();
      const onMessage = defineHandler(
        'receive',
        [],
        ({ data }) => void (random() > 1 / 3 && onDatagram(data)),
      );
      const udp = builder.installDriver(new UdpInstaller({ onMessage }));
      const world = builder.build();
      onTestFinished(() => udp.close());
      return { udp, poll: () => udp.poll(world), port: (await udp.listen(0)).port };
    }
    let acknowledged = 0;
    const host = await socket((data) => (acknowledged += Number(view.acknowledge(Number(data.toString())))));
    const guest = await socket((data) => {
      client.sync.apply(data);
      expect(read(client)).toEqual(states[client.sync.tick]);
      guest.udp.send(String(client.sync.tick), host.port);
    });
    const states = [{}];
    while (acknowledged < 20) {
      moveAll();
      host.udp.send(next(), guest.port);
      states.push(read(server));
      await new Promise((resolve) => setTimeout(resolve, 1));
      guest.poll();
      host.poll();
    }
    expect(client.ecs.size).toBe(50);
  });
});

describe('the decoder', () => {
  /** A replica that is full, a fresh state and an update that are both due there. */
  function due() {
    const { server, view, entities, spawn, place, next } = scene(4);
    const client = newPeer({ capacity: 4, rareRows: 1 });
    const [a, b, c, d] = entities;
    server.ecs.writeStorage(Rare).add(a);
    server.ecs.relate(b, ChildOf, c);
    server.ecs.writeStorage(Rich).insert(c, { slots: [{ count: 1, item: b }] });
    client.sync.apply(next());
    const follower = newPeer({ capacity: 4, rareRows: 1 });
    follower.sync.apply(server.sync.encodeFull());
    server.ecs.writeStorage(Rare).remove(a);
    server.ecs.writeStorage(Rare).add(b);
    server.ecs.writeStorage(Rich).set(c, { name: 'other' });
    server.ecs.relate(b, ChildOf, a);
    server.ecs.deleteEntity(d);
    view.show(spawn());
    place(a, 3);
    const tick = server.sync.encodeTick();
    const update = view.encode();
    const again = server.sync.createView({ maxBytes: 1000 });
    for (const each of server.ecs.entities) again.show(each);
    return { server, client, view, spawn, next, follower, tick, packages: { update, fresh: again.encode() } };
  }

  test('reads the bytes that the docs specify', () => {
    const Dot = defineComponent('Dot', { x: f32 });
    const components = [replicate(Dot, { quantise: { x: { min: 0, max: 255, precision: 1 } } })];
    const [server, client] = [0, 1].map(() => new Sync(new Ecs(), { components, stream: 7 }));
    const [dot, view] = [
      server.createEntitySynced().with(Dot, { x: 3 }).build(),
      server.createView({ maxBytes: 64 }),
    ];
    view.show(dot);
    const fresh = view.encode();
    server.ecs.writeStorage(Dot).set(dot, { x: 255 });
    server.endTick();
    const packages = [fresh, view.encode()].map((bytes) => Buffer.from(bytes).toString('hex'));
    const bitsOf = (hex) =>
      [...Buffer.from(hex, 'hex').subarray(20)]
        .map((byte) => [...byte.toString(2).padStart(8, '0')].reverse().join(''))
        .join('');
    expect(bitsOf(packages[0])).toBe(
      '01 1000 1000 1100 10 1 1000 1 11000000 1000 000000'.replaceAll(' ', ''),
    );
    expect(bitsOf(packages[1])).toBe('00 1100 1100 0 10 1 11111111 1000 000000'.replaceAll(' ', ''));
    expect(packages).toMatchInlineSnapshot(`
      [
        "53560100acd073a95a25613e0800000001000000464ce34000",
        "53560100d4f2baf05a25613e0800000002000000cce87f00",
      ]
    `);
    expect(sealed(fresh)).toEqual(Buffer.from(fresh));
    for (const hex of packages) client.apply(Buffer.from(hex, 'hex'));
    expect(client.ecs.readStorage(Dot).get(client.entityFromUid(1)).x).toBe(255);
  });

  test('refuses a package with any one bit turned, cut short or made longer', () => {
    const { client, packages } = due();
    const before = fingerprintOf(client);
    for (const bytes of Object.values(packages)) {
      const damaged = [
        ...Array.from({ length: bytes.length * 8 }, (_, bit) =>
          bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7))),
        ),
        ...Array.from(bytes, (_, length) => [
          bytes.subarray(0, length),
          sealed(bytes.subarray(0, length)),
        ]).flat(),
        sealed(Uint8Array.of(...bytes, 0)),
      ];
      for (const each of damaged) expect(() => client.sync.apply(each)).toThrow(SlabrtError);
    }
    expect(fingerprintOf(client)).toBe(before);
    expectRefused(client, packages.update.with(2, 2), 'NEWER_FORMAT');
    expectRefused(newPeer({ maxPackageBytes: 20 }), packages.fresh, 'PACKAGE_TOO_LARGE');
  });

  test('takes a package that frees as much as it fills, and refuses whole one that needs more', () => {
    const { server, client, view, spawn, next, packages } = due();
    client.sync.apply(packages.update);
    expect(read(client, true)).toEqual(expected(read(server)));
    const extra = spawn();
    view.show(extra);
    expectRefused(client, next(), 'TOO_MANY_ENTITIES', 'needs 5');
    const again = server.sync.createView();
    for (const each of [extra, server.sync.entityFromUid(2)]) again.show(each);
    server.ecs.writeStorage(Rare).add(extra);
    server.sync.endTick();
    expectRefused(client, again.encode(), 'STORAGE_FULL', '"Rare"');
  });

  test.each(['update', 'fresh', 'tick'])(
    'applies a mutated %s, or refuses it unchanged; a new view then mends it',
    (kind) => {
      const { server, client, follower, tick, packages } = due();
      const [replica, original, reseal] =
        kind === 'tick' ? [follower, tick, resealed] : [client, packages[kind], sealed];
      const start = new Snapshot().save(replica.world);
      server.sync.endTick();
      const mender = server.sync.createView();
      for (const each of server.ecs.entities) mender.show(each);
      const [mending, state] = [mender.encode(), expected(read(server))];
      const outcomes = new Set();
      const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.nat(255), { maxLength: 2 }), fc.nat(7));
      fc.assert(
        fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
          start.restore(replica.world);
          const bytes = [...original];
          for (const [place, cut, added, bit] of edits) {
            const at = 20 + (place % (bytes.length - 20));
            if (cut === added.length) bytes[at] ^= 1 << bit;
            else bytes.splice(at, cut, ...added);
          }
          const before = fingerprintOf(replica);
          try {
            outcomes.add(replica.sync.apply(reseal(bytes)));
          } catch (error) {
            if (!(error instanceof SlabrtError) || fingerprintOf(replica) !== before) throw error;
            outcomes.add(error.code);
            return;
          }
          replica.sync.apply(mending);
          expect(read(replica, true)).toEqual(state);
        }),
        { numRuns: 600 },
      );
      expect([...outcomes]).toEqual(expect.arrayContaining([true, 'BAD_PACKAGE']));
    },
  );
});

describe.each(['ticks', 'a view', 'a lossy view'])('a replica of %s', (kind) => {
  function linked(count) {
    const { next, ...rest } = scene(count, { lossy: kind === 'a lossy view' });
    const send = () => rest.client.sync.apply(kind === 'ticks' ? rest.server.sync.encodeTick() : next());
    send();
    return { ...rest, send };
  }

  test('sees once a component that was removed and added within a tick, and nothing of a rollback', () => {
    const { server, client, entities, send } = linked(1);
    const [added, removed] = ['added', 'removed'].map((term) =>
      client.ecs.query({ [term]: [Place] }).refresh(),
    );
    const news = () => [send(), removed.refresh().size, added.refresh().size].slice(1);
    server.ecs.writeStorage(Place).remove(entities[0]);
    server.ecs.writeStorage(Place).add(entities[0]);
    expect([news(), news()]).toEqual([
      [1, 1],
      [0, 0],
    ]);
    new Snapshot().save(server.world).restore(server.world);
    expect(news()).toEqual([0, 0]);
  });

  test('applies a package whole though a hook throws, and shows remove hooks what leaves', () => {
    const { server, client, entities, place, twin, send } = linked(2);
    const [parent, child] = entities;
    place(child, 4);
    server.ecs.relate(child, ChildOf, parent);
    server.ecs.writeStorage(Frozen).add(parent);
    client.ecs.onAdd(Frozen, () => client.sync.apply(new Uint8Array(0)));
    expectError(send, 'IN_HOOK');
    expect(read(client)).toEqual(read(server));

    const [heard, twinOfParent] = [[], twin(parent)];
    const shadow = client.ecs.spawn();
    client.ecs.relate(shadow, ChildOf, twin(child));
    client.ecs.onRemove(Place, (each, { x }) => heard.push([x, client.ecs.targetOf(each, ChildOf)]));
    server.ecs.deleteEntity(parent);
    send();
    expect(heard).toEqual([
      [0, undefined],
      [4, twinOfParent],
    ]);
    expect(client.ecs.size).toBe(0);
  });
});

test('many components and far uids survive the packing of bits', () => {
  const tags = Array.from({ length: 70 }, (_, index) => defineTag(`Tag${100 + index}`));
  const [server, client] = [0, 1].map(() => new Sync(new Ecs({ capacity: 9 }), { components: tags }));
  const view = server.createView();
  const uids = [1, 2 ** 17, 2 ** 18 + 5, 2 ** 19 + 5, 2 ** 30 - 1];
  for (const uid of uids) {
    server.uids.lastGiven = uid - 1;
    view.show(server.spawnSynced());
  }
  client.apply(view.encode());
  for (const tag of tags) {
    for (const each of server.ecs.entities) server.ecs.writeStorage(tag).add(each);
    server.endTick();
    client.apply(view.encode());
    expect(uids.every((uid) => client.ecs.readStorage(tag).has(client.entityFromUid(uid)))).toBe(true);
  }
});
