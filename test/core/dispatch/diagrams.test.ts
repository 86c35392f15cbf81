import { inspect } from 'node:util';
import {
  array,
  defineObject,
  defineReactor,
  defineResource,
  defineSystem,
  f64,
  i32,
  optional,
  ReactorNotify,
  read,
  SchedulerInstaller,
  World,
  write,
} from 'slabrt';
import { defineComponent, defineTag, Entities, query, readStorage, writeStorage } from 'slabrt/ecs';
import { expect, test } from 'vitest';

const Book = defineResource('Book', { count: i32, levels: array(f64, 2) });
const Names = defineObject('Names');
const schedule = (installer) => World.builder().installDriver(installer);

test('a schedule names the components of queries and storages', () => {
  const [Place, Speed, Health, Armour] = ['Place', 'Speed', 'Health', 'Armour'].map((name) =>
    defineComponent(name, { value: f64 }),
  );
  const moving = query({
    read: { speed: Speed },
    write: { place: Place },
    without: [defineTag('Frozen')],
    changed: [Place],
    optional: { shield: defineTag('Shield') },
  });
  const params = [moving, optional(writeStorage(Health)), readStorage(Armour), read(Entities)];
  const scheduler = schedule(new SchedulerInstaller().add(defineSystem('move', params, () => {})));
  expect(scheduler.toDot()).toContain(
    'move\\nreads Speed, Frozen, Armour, Entities\\nwrites Place, Shield, Health',
  );
});

test('a schedule lists reads, writes and upstreams, across lanes', () => {
  const roots = Array.from({ length: 40 }, (_, at) => defineSystem(`${at}`, [], () => {}));
  const sink = defineSystem('sink', [read(Book), read(Book), optional(write(Names))], () => {});
  const installer = new SchedulerInstaller().add(sink, { after: [roots[39], roots[31], roots[0]] });
  for (const root of roots) installer.add(root);
  expect(schedule(installer).describe().at(-1)).toEqual({
    name: 'sink',
    reads: ['Book'],
    writes: ['Names'],
    after: [0, 31, 39],
  });
});

test('names stay text in both diagrams', () => {
  const first = defineSystem('"]\n--> <b>&\\N', [write(defineObject('*é*'))], () => {});
  const scheduler = schedule(
    new SchedulerInstaller().add(first).add(
      defineSystem('end', [], () => {}),
      { after: [first] },
    ),
  );
  expect(scheduler.toMermaid().split('\n')).toEqual([
    'flowchart TD',
    '  s0["#34;#93;\ufffd#45;#45;#62; #60;b#62;#38;#92;#8288;N<br>writes #42;é#42;"]',
    '  s1["end"]',
    '  s0 --> s1',
    '',
  ]);
  expect(scheduler.toDot().split('\n')).toEqual([
    'digraph schedule {',
    '  node [shape=box]',
    '  s0 [label="\\"]\ufffd--> <b>&amp;\\\\N\\nwrites *é*"]',
    '  s1 [label="end"]',
    '  s0 -> s1',
    '}',
    '',
  ]);
});

test.each([
  ['$$a$$', '#36;#8288;#36;a#36;#8288;#36;'],
  ['fa:fa-car', 'fa#58;#8288;fa#45;car'],
  ['a\\nb', 'a#92;#8288;nb'],
  ['direction LR', 'direction#8288; LR'],
  ['\ufb02°amp¶ß', '\ufb02#8288;°amp¶#8288;ß'],
  ['\uffff\ud800😀', '\ufffd\ufffd😀'],
])('Mermaid gets no chance to act on the name %j', (name, label) => {
  const scheduler = schedule(new SchedulerInstaller().add(defineSystem(name, [], () => {})));
  expect(scheduler.toMermaid()).toContain(`s0["${label}"]`);
});

test('a world gives its layout, and prints readably', () => {
  const builder = World.builder();
  builder.register(Book, { count: 3 });
  builder.register(Names, ['a']);
  const world = builder.build();
  expect(world.describe()).toEqual([
    {
      name: 'Book',
      id: 8,
      byteLength: 24,
      fields: [
        { name: 'count', type: 'i32', byteOffset: 8 },
        { name: 'levels', type: 'f64[2]', byteOffset: 16 },
      ],
    },
    { name: 'Names', id: 32, byteLength: 0, fields: undefined },
  ]);

  const kind = defineReactor('__proto__', [], () => {});
  for (const context of [1, 2]) world.spawnReactor(() => context, kind).subscribe(world.registerSource());
  const print = (value) => inspect(value, { depth: null, breakLength: Infinity, compact: true });
  expect(print(world)).toBe(
    "World { dispatchMode: 'compiled', currentSequence: 0, reactorCount: 2, resources: { Book: { count: 3, levels: [ 0, 0 ] }, Names: [ 'a' ] } }",
  );
  expect(print(world.resource(ReactorNotify))).toBe(
    "ReactorNotify { sourceCount: 2, reactorCount: 2, notifiedCount: 0, kinds: { ['__proto__']: 2 } }",
  );
});
