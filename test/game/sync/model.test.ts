// Seeded histories of a world with relations, hooks and rollbacks, as every kind of replica sees them.
import fc from 'fast-check';
import { Snapshot } from 'slabrt/snapshot';
import { Synced } from 'slabrt/sync';
import { expect, test } from 'vitest';
import {
  Aim,
  ALL,
  badNetwork,
  ChildOf,
  expected,
  Frozen,
  Likes,
  newPeer,
  Place,
  RARE_ROWS,
  Rare,
  Rich,
  randomFrom,
  read,
  Wallet,
} from './game.ts';

const CAPACITY = 14;

/** A server that changes at random. `clients` have the sets of uids that they were `shown` and that they `owned`. */
function newGame(seed) {
  const random = randomFrom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (items) => items[below(items.length)];
  const server = newPeer({ capacity: CAPACITY, codegen: seed % 2 === 0 });
  const { ecs, sync } = server;
  const clients = [];
  const any = () => pick([...ecs.entities]);
  const write = (component, each, values) => ecs.writeStorage(component).insert(each, values);
  const hasRoom = () => ecs.table.handles.size < CAPACITY;
  let snapshot: Snapshot | undefined;
  /** A uid may be given again after a rollback, so whoever spawns says that it is another entity's now. */
  function mark(each) {
    if (sync.uidFromEntity(each) !== undefined) return;
    const uid = sync.markSynced(each);
    for (const { shown, owned } of clients) for (const set of [shown, owned]) set.delete(uid);
  }
  const spawn = () => hasRoom() && mark(ecs.spawn());
  const move = (each) => write(Place, each, { x: below(1000) / 4 - 120, y: below(9) / 8 });
  const relate = (each) => ecs.relate(each, pick([ChildOf, Likes, Likes]), any());
  function look(each) {
    const { view, shown, owned } = pick(clients);
    const uid = sync.uidFromEntity(each);
    const call = pick(['show', 'show', 'show', 'own', 'hide', 'disown']);
    if (uid === undefined || view === undefined) return;
    view[call](each);
    if (call === 'show' || call === 'own') shown.add(uid);
    if (call === 'own') owned.add(uid);
    if (call === 'hide') shown.delete(uid);
    if (call === 'hide' || call === 'disown') owned.delete(uid);
  }
  const actions = [
    ...[spawn, spawn, move, move, move, relate, relate, mark, ...Array(10).fill(look)],
    () => hasRoom() && ecs.spawn(),
    (each) => ecs.deleteEntity(each),
    (each) => random() < 0.2 && ecs.writeStorage(Synced).remove(each),
    (each) => ecs.writeStorage(pick(ALL)).remove(each),
    (each) => [ecs.writeStorage(Frozen).remove(each), ecs.writeStorage(Frozen).add(each)],
    (each) => ecs.readStorage(Rare).size < RARE_ROWS && write(Rare, each, { level: below(3) }),
    (each) => write(Wallet, each, { gold: below(3), heir: any() }),
    (each) => write(Aim, each, { at: any(), others: [pick([0, any()]), any()] }),
    (each) =>
      write(Rich, each, {
        id: pick([0n, 5n, 2n ** 64n - 1n]),
        ...pick([{}, { debt: 0n }, { name: '' }, { name: 'é😀' }, { words: ['a', 'bcde'] }]),
        box: { open: random() < 0.5, size: { w: pick([0, 0.1]), h: -below(2) } },
        slots: Array.from({ length: below(4) }, (_, count) => ({ count, item: any() })),
        byName: pick([[], [['k', { count: 1, item: any() }]]]),
      }),
    // Passes the quarantine of freed slots, so that the next entities reuse some.
    () =>
      Array.from({ length: random() < 0.05 ? 2049 : 0 }, () => hasRoom() && ecs.deleteEntity(ecs.spawn())),
    () => {
      if (random() < 0.3) snapshot = new Snapshot().save(server.world);
      if (random() > 0.15 || snapshot === undefined) return;
      snapshot.restore(server.world);
      // What a view does with an entity that has come back is for the caller to say.
      for (const each of ecs.entities) {
        const uid = sync.uidFromEntity(each);
        for (const { view, shown, owned } of uid === undefined ? [] : clients) {
          view?.hide(each);
          if (shown.has(uid)) view[owned.has(uid) ? 'own' : 'show'](each);
        }
      }
    },
  ];
  function change() {
    for (let count = below(9); count > 0; count--) {
      if (ecs.size === 0) spawn();
      pick(actions)(any());
    }
  }
  /** Ends a tick, after which views have dropped the entities that are gone. */
  function endTick() {
    const bytes = sync.encodeTick();
    const state = read(server);
    for (const { shown, owned } of clients)
      for (const uid of shown) if (!(uid in state)) for (const set of [shown, owned]) set.delete(uid);
    return { bytes, state };
  }
  function join(options, peerOptions = {}) {
    const replica = newPeer({ capacity: CAPACITY, ...peerOptions });
    const view = options && sync.createView(options);
    const client = { ...replica, view, shown: new Set(), owned: new Set(), expectHooks: watchHooks(replica) };
    clients.push(client);
    return client;
  }
  return { random, server, change, endTick, join };
}

/** Returns a check that the hooks have told of exactly the components that are there, each once and with its values. */
function watchHooks({ ecs }) {
  const known = new Map(ALL.map((component) => [component, new Set()]));
  let added = [];
  for (const [component, entities] of known) {
    ecs.onAdd(component, (each, value) => {
      expect(entities.has(each)).toBe(false);
      entities.add(each);
      added.push([component, each, JSON.stringify(value)]);
    });
    ecs.onRemove(component, (each) => expect(entities.delete(each)).toBe(true));
  }
  return () => {
    for (const [component, entities] of known) {
      const storage = ecs.readStorage(component);
      expect(entities.size === storage.size && [...entities].every((each) => storage.has(each))).toBe(true);
    }
    for (const [component, each, value] of added)
      expect(JSON.stringify(ecs.readStorage(component).get(each))).toBe(value);
    added = [];
    for (const relation of [ChildOf, Likes]) {
      const sources = [...ecs.entities].flatMap((each) => [...ecs.sourcesOf(each, relation)]);
      expect(new Set(sources)).toEqual(known.get(relation));
    }
  };
}

const forSeeds = (numRuns, check) => fc.assert(fc.property(fc.noShrink(fc.integer()), check), { numRuns });

test('ticks, full states and a reliable view keep their replicas equal, and call their hooks', () => {
  let relations = 0;
  forSeeds(12, (seed) => {
    const { random, server, change, endTick, join } = newGame(seed);
    const [follower, laggard, viewer] = [join(), join(), join({})];
    for (let tick = 1; tick <= 80; tick++) {
      change();
      const { bytes, state } = endTick();
      follower.sync.apply(bytes);
      viewer.sync.apply(viewer.view.encode());
      expect(read(follower, true)).toEqual(expected(state));
      expect(read(viewer, true)).toEqual(expected(state, viewer.shown, viewer.owned));
      if (random() < 0.2) {
        laggard.sync.apply(server.sync.encodeFull());
        expect(read(laggard, true)).toEqual(expected(state));
      }
      for (const client of [follower, laggard, viewer]) client.expectHooks();
      relations += viewer.ecs.readStorage(ChildOf).size;
    }
  });
  expect(relations).toBeGreaterThan(100);
});

test('under loss, reordering and repeats, a replica always equals its view as of its tick', () => {
  const outcomes = { true: 0, false: 0 };
  forSeeds(16, (seed) => {
    const { random, change, endTick, join } = newGame(seed);
    const client = join({ lossy: true });
    const weather = () => ({ loss: random() * 0.5, repeats: 0.2, delay: random() * 5, jitter: random() * 6 });
    const [down, up] = [badNetwork(random, weather()), badNetwork(random, weather())];
    const views = [{}];
    // In some, nothing comes back for longer than the view remembers.
    const isCutOff = (tick) => seed % 4 === 0 && tick > 30 && tick < 170;
    for (let tick = 1; tick <= (seed % 4 === 0 ? 200 : 80); tick++) {
      change();
      views.push(expected(endTick().state, client.shown, client.owned));
      down.send(client.view.encode());
      for (const bytes of isCutOff(tick) && seed % 8 === 0 ? down.take().slice(0, 0) : down.take()) {
        const [before, sent] = [client.sync.tick, Buffer.from(bytes).readUint32LE(16)];
        outcomes[client.sync.apply(bytes)]++;
        expect(client.sync.tick).toBe(Math.max(before, sent));
        expect(read(client, true)).toEqual(views[client.sync.tick]);
        client.expectHooks();
        if (!isCutOff(tick)) up.send(client.sync.tick);
      }
      for (const acknowledged of up.take()) client.view.acknowledge(acknowledged);
    }
  });
  expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(200);
});

test.each([false, true])(
  'with a budget and lossy: %s, a replica catches up with its view once the world rests',
  (lossy) => {
    forSeeds(10, (seed) => {
      const { random, change, endTick, join } = newGame(seed);
      const client = join({ lossy, maxBytes: 64 }, { capacity: 100, rareRows: 100 });
      const weather = lossy ? { loss: 0.3, repeats: 0.2, delay: 1, jitter: 4 } : {};
      const [down, up] = [badNetwork(random, weather), badNetwork(random, weather)];
      for (let tick = 1; tick <= 300; tick++) {
        if (tick % 150 < 50 && tick % 150 > 0) change();
        const { state } = endTick();
        down.send(client.view.encode());
        for (const bytes of down.take()) if (client.sync.apply(bytes)) client.expectHooks();
        up.send(client.sync.tick);
        for (const acknowledged of up.take()) client.view.acknowledge(acknowledged);
        if (tick % 150 === 0) expect(read(client, true)).toEqual(expected(state, client.shown, client.owned));
      }
    });
  },
);

test('a replica that is restored takes the packages since then again', () => {
  forSeeds(6, (seed) => {
    const { change, endTick, join } = newGame(seed);
    const clients = [join(), join({})].map((client) => ({
      client,
      twin: newPeer({ capacity: CAPACITY }),
      since: [],
    }));
    for (let tick = 1; tick <= 60; tick++) {
      change();
      const { bytes } = endTick();
      for (const each of clients) {
        each.since.push(each.client.view?.encode() ?? bytes);
        each.client.sync.apply(each.since.at(-1));
        if (tick % 10 !== 0) continue;
        each.saved?.restore(each.twin.world);
        for (const missed of each.since.splice(0)) each.twin.sync.apply(missed);
        expect(read(each.twin, true)).toEqual(read(each.client, true));
        each.saved = new Snapshot().save(each.client.world);
      }
    }
  });
});
