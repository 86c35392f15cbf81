import { inspect } from 'node:util';
import fc from 'fast-check';
import {
  defineHandler,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  f32,
  f64,
  i32,
  optional,
  ReactorNotify,
  SchedulerInstaller,
  text,
  transient,
} from 'slabrt';
import { defineEvents, readEvents, writeEvents } from 'slabrt/ecs';
import { stateDigest } from 'slabrt/journal';
import { Snapshot } from 'slabrt/snapshot';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';

const READERS = [0, 1, 2];

/** A reader is skipped, clears, or reads up to so many. */
const frames = fc.array(
  fc.record({
    sends: fc.nat(7),
    readers: fc.tuple(...READERS.map(() => fc.constantFrom('skip', 'skip', 'clear', 1, 2, 99, 99))),
    next: fc.constantFrom('go on', 'go on', 'save', 'restore', 'move'),
  }),
  { maxLength: 25, size: 'max' },
);

function modelFrame(model, capacity, { sends, readers }) {
  model.sent += sends;
  return readers.flatMap((action, reader) => {
    if (action === 'skip') return [];
    const first = Math.max(model.positions[reader], model.sent - capacity);
    const size = model.sent - first;
    const ids = Array.from(
      { length: action === 'clear' ? 0 : Math.min(size, action) },
      (_, at) => first + at,
    );
    const missed = first - model.positions[reader];
    model.positions[reader] = action === 'clear' ? model.sent : first + ids.length;
    return [{ reader, missed, size, events: ids.map((id) => [id, id % 3 === 0 ? `#${id}` : '']) }];
  });
}

describeBothPaths('events', ({ builder }) => {
  function worldWith(queue) {
    const building = builder();
    building.register(queue);
    return building.build();
  }

  function collector(world, queue) {
    let seen = [];
    const handler = defineHandler('collect', [readEvents(queue)], (events) => {
      seen = [events.missed, ...Array.from(events, ({ id }) => id)];
    }).intoHandler(world.registry);
    return () => {
      handler.run(world);
      return seen;
    };
  }

  test('each reader sees each event once or counts it as missed, through skips and restores', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 9 }), frames, (capacity, script) => {
        const Notes = defineEvents('Notes', { id: f64, note: text(8) }, { capacity });
        const now = { frame: undefined, nextId: 0, log: [] };
        const send = defineSystem('send', [writeEvents(Notes)], (notes) => {
          for (let id = now.nextId; id < now.nextId + now.frame.sends; id++) {
            const event = notes.send();
            event.id = id;
            if (id % 3 === 0) event.note = `#${id}`;
          }
        });
        const schedule = new SchedulerInstaller().add(send);
        for (const reader of READERS) {
          const isDue = defineSystem('isDue', [], () => now.frame.readers[reader] !== 'skip');
          const receive = defineSystem(`read${reader}`, [readEvents(Notes)], (notes) => {
            const events = [];
            now.log.push({ reader, missed: notes.missed, size: notes.size, events });
            if (now.frame.readers[reader] === 'clear') notes.clear();
            for (const { id, note } of notes)
              if (events.push([id, note]) === now.frame.readers[reader]) break;
          });
          schedule.add(isDue).add(receive, { follows: [send], when: [isDue] });
        }
        const start = () => {
          const building = builder();
          building.register(Notes);
          return { scheduler: building.installDriver(schedule), world: building.build() };
        };

        let { scheduler, world } = start();
        let model = { sent: 0, positions: [0, 0, 0] };
        let saved = structuredClone(model);
        const snapshot = new Snapshot().save(world);
        for (const frame of script) {
          Object.assign(now, { frame, nextId: model.sent, log: [] });
          scheduler.run(world);
          expect(now.log).toEqual(modelFrame(model, capacity, frame));
          if (frame.next === 'save') {
            snapshot.save(world);
            saved = structuredClone(model);
          } else if (frame.next === 'restore') {
            snapshot.restore(world);
            model = structuredClone(saved);
          } else if (frame.next === 'move') {
            const [bytes, digest] = [new Snapshot().save(world).toBytes(), stateDigest(world)];
            ({ scheduler, world } = start());
            Snapshot.fromBytes(bytes).restore(world);
            expect(stateDigest(world)).toBe(digest);
          }
        }
      }),
      { numRuns: 40 },
    );
  });

  test('a reader that is bound late gets what is kept, also past 2^32 events', () => {
    const Ids = defineEvents('Ids', defineStruct({ id: i32 }), { capacity: 3 });
    const world = worldWith(Ids);
    const writer = Ids.writer(world);
    for (const id of [1, 2, 3]) writer.send().id = id;
    world.resourceMut(Ids).sent = 2 ** 40;
    for (const id of [4, 5, 6, 7]) writer.send().id = id;
    const collect = collector(world, Ids);
    expect([collect(), collect()]).toEqual([[2 ** 40 + 1, 5, 6, 7], [0]]);
  });

  test('a loop ends although it causes more events, and counts those that they overwrite', () => {
    const Ids = defineEvents('Ids', { id: i32 }, { capacity: 2 });
    const world = worldWith(Ids);
    const writer = Ids.writer(world);
    let sent = 0;
    const send = () => [++sent, ++sent].map((id) => (writer.send().id = id));
    const seen = [];
    send();
    world.runStartup(
      defineSystem('echo', [readEvents(Ids)], (ids) => {
        for (const { id } of ids) if (seen.push(id)) send();
        seen.push(inspect(ids));
      }),
    );
    expect(seen).toEqual([1, 3, 'EventReader { size: 2, missed: 2 }']);
  });

  test('each reactor has a place of its own, which a snapshot keeps', () => {
    const Ids = defineEvents('Ids', { id: i32 });
    const world = worldWith(Ids);
    const kind = defineReactor('sum', [readEvents(Ids)], (own, ids) => {
      for (const { id } of ids) own.sum += id;
      sums.push(own.sum);
    });
    const sums = [];
    const source = world.registerSource();
    for (const sum of [0, 100]) world.spawnReactor(() => ({ sum }), kind).subscribe(source);
    const frame = (id) => {
      Ids.writer(world).send().id = id;
      world.resourceMut(ReactorNotify).mark(source);
      world.dispatchReactors();
    };
    frame(1);
    const snapshot = new Snapshot().save(world);
    frame(2);
    snapshot.restore(world);
    frame(4);
    expect(sums).toEqual([1, 101, 3, 103, 5, 105]);
  });

  test('a reader that is restored without its transient queue goes on from the present', () => {
    const Ids = transient(defineEvents('Ids', { id: i32 }));
    const [old, fresh] = [worldWith(Ids), worldWith(Ids)];
    for (const id of [1, 2]) Ids.writer(old).send().id = id;
    collector(old, Ids)();
    const collect = collector(fresh, Ids);
    Snapshot.fromBytes(new Snapshot().save(old).toBytes()).restore(fresh);
    expect(collect()).toEqual([0]);
    Ids.writer(fresh).send().id = 3;
    expect(collect()).toEqual([0, 3]);
  });

  test('saved events of other fields are refused, not misread', () => {
    const Ids = defineEvents('Ids', { id: i32 });
    const old = worldWith(Ids);
    Ids.writer(old).send().id = 1;
    const snapshot = Snapshot.fromBytes(new Snapshot().save(old).toBytes());
    expectError(
      () => snapshot.restore(worldWith(defineEvents('Ids', { id: f32 }))),
      'NEEDS_MIGRATION',
      'Ids',
    );
  });

  test('mistakes are refused by name', () => {
    const Ids = defineEvents('Ids', { id: i32 });
    const run = (world, ...params) => world.runStartup(defineSystem('unit', params, () => {}));
    expectError(() => run(builder().build(), readEvents(Ids)), 'MISSING_RESOURCE', 'Ids');
    run(builder().build(), optional(readEvents(Ids)));
    expectError(() => run(worldWith(Ids), readEvents(Ids), writeEvents(Ids)), 'CONFLICTING_ACCESS', 'Ids');
    expectError(() => Ids.writer(worldWith(Ids)).send({ id: 1 }), 'BAD_VALUE', 'Fill the view');
    expectError(() => readEvents(defineResource('Plain', {})), 'BAD_KEY', 'readEvents', 'Plain');
    expectError(() => defineEvents('Ids', { id: i32 }, { capacity: 0 }), 'BAD_OPTION', 'capacity');
    expectError(() => defineEvents('Ids', { id: i32 }, { capacity: 2 ** 40 }), 'SLAB_TOO_LARGE', 'Ids');
    expectError(() => defineEvents('Ids', { id: 1 }), 'BAD_FIELD', 'Ids');
  });
});
