// Random histories run on the real thing and on plain maps. Systems are skipped at random.
import fc from 'fast-check';
import { defineSystem, SchedulerInstaller } from 'slabrt';
import { Ecs, ecsPlugin, query, slotOf } from 'slabrt/ecs';
import { expect, test } from 'vitest';
import { describeBothPaths, expectError } from '../../support/worlds.ts';
import { Boss, churn, Frozen, Health, Name, QUARANTINE } from './support.ts';

const CAPACITY = 12;
const COMPONENTS = [Health, Boss, Frozen, Name];
const FIELDS = new Map([
  [Health, 'points'],
  [Boss, 'phase'],
]);

const someOf = (components) => fc.subarray(components, { maxLength: 1 });
const rarely = (components) => fc.oneof(fc.constant([]), fc.constant([]), someOf(components));
const anyTerms = fc
  .record({
    with: rarely(COMPONENTS),
    without: rarely(COMPONENTS),
    added: rarely(COMPONENTS),
    changed: fc.oneof(fc.constant([]), someOf([Health, Boss])),
    removed: rarely(COMPONENTS),
  })
  .filter((terms) => ![...terms.with, ...terms.added, ...terms.changed].includes(terms.without[0]));
const KINDS = {
  spawn: 3,
  create: 2,
  delete: 1,
  doom: 1,
  insert: 9,
  write: 4,
  remove: 3,
  maintain: 2,
  run: 6,
  churn: 1,
};
const anyStep = fc.record({
  kind: fc.oneof(
    ...Object.entries(KINDS).map(([kind, weight]) => ({ arbitrary: fc.constant(kind), weight: weight * 4 })),
    { arbitrary: fc.constant('deleteAll'), weight: 1 },
  ),
  pick: fc.nat(1000),
  component: fc.constantFrom(...COMPONENTS),
  value: fc.nat(2),
});

/** A component is an object in the model, so one that is added again is another. */
function expectedMatches(terms, now, before) {
  const meets = (entity) => {
    const parts = now.get(entity) ?? new Map();
    const was = (component) => before.get(entity)?.get(component);
    const isNew = (component) => parts.has(component) && was(component)?.part !== parts.get(component);
    const differs = (component) =>
      parts.has(component) && was(component).value !== parts.get(component).value;
    return (
      terms.with.every((component) => parts.has(component)) &&
      !terms.without.some((component) => parts.has(component)) &&
      terms.added.every(isNew) &&
      terms.changed.every((component) => isNew(component) || differs(component)) &&
      terms.removed.every((component) => was(component) && was(component).part !== parts.get(component))
    );
  };
  return [...(terms.removed.length > 0 ? before : now).keys()]
    .filter(meets)
    .sort((a, b) => slotOf(a) - slotOf(b));
}

const remember = (now) =>
  new Map(
    Array.from(now, ([entity, parts]) => [
      entity,
      new Map(Array.from(parts, ([component, part]) => [component, { part, value: part.value }])),
    ]),
  );

function check(builder, allTerms, steps) {
  const existing = new Map();
  const [unborn, doomed] = [new Set(), new Set()];
  const living = () => new Map([...existing].filter(([entity]) => !unborn.has(entity)));
  const handles = [];
  const found = [];
  let gates = 0;
  let matched = 0;

  const installer = new SchedulerInstaller();
  for (const [index, terms] of allTerms.entries()) {
    const gate = defineSystem('gate', [], () => (gates & (1 << index)) !== 0);
    const system = defineSystem('watch', [query(terms)], (matches) => void found.push([index, [...matches]]));
    installer.add(gate).add(system, { after: [gate] });
  }
  const scheduler = builder.installPlugin(ecsPlugin({ capacity: CAPACITY })).installDriver(installer);
  const world = builder.build();
  const ecs = world.resourceMut(Ecs).registerWithStorage(Boss, { kind: 'sparse', capacity: CAPACITY });
  for (const component of COMPONENTS) ecs.register(component);
  const lastSeen = allTerms.map(() => new Map());

  function make(create) {
    if (existing.size === CAPACITY) return void expectError(create, 'TOO_MANY_ENTITIES');
    const entity = create();
    expect(handles).not.toContain(entity);
    handles.push(entity);
    existing.set(entity, new Map());
    return entity;
  }
  const forget = (entity) => [existing, unborn, doomed].map((each) => each.delete(entity));

  for (const { kind, pick, component, value } of steps) {
    const entity = handles[handles.length - 1 - (pick % Math.min(handles.length, 5))] ?? 0;
    const parts = existing.get(entity);
    const storage = ecs.writeStorage(component);
    const field = FIELDS.get(component);
    const unlessStale = (action, onModel) =>
      parts ? [action(), onModel()] : expectError(action, 'WRONG_GENERATION');
    const setValue = () => parts.set(component, Object.assign(parts.get(component) ?? {}, { value }));
    ({
      spawn: () => make(() => ecs.spawn()),
      create: () => unborn.add(make(() => ecs.entities.create())),
      delete: () =>
        unlessStale(
          () => ecs.deleteEntity(entity),
          () => forget(entity),
        ),
      doom: () =>
        unlessStale(
          () => ecs.entities.delete(entity),
          () => doomed.add(entity),
        ),
      insert: () =>
        unlessStale(
          () => storage.insert(entity, component === Name ? value : field && { [field]: value }),
          setValue,
        ),
      write() {
        if (!field || !parts?.has(component)) return;
        storage.columns[field][storage.rowOf(entity)] = value;
        setValue();
      },
      remove: () => expect(storage.remove(entity)).toBe(parts?.delete(component) ?? false),
      churn: () => existing.size < CAPACITY && churn(ecs, QUARANTINE - value),
      deleteAll: () => [ecs.deleteAll(), [...existing.keys()].map(forget)],
      maintain: () => [ecs.maintain(), [...doomed].map(forget), unborn.clear()],
      run() {
        gates = pick;
        scheduler.run(world);
        for (const [index, matches] of found.splice(0)) {
          expect(matches).toEqual(expectedMatches(allTerms[index], living(), lastSeen[index]));
          lastSeen[index] = remember(living());
          matched += matches.length;
        }
      },
    })[kind]();

    const storedFor = (each) =>
      field ? storage.get(each)[field] : component === Name ? storage.get(each) : 0;
    const holders = [...existing].filter(([, held]) => held.has(component));
    expect({
      alive: handles.filter((each) => ecs.isAlive(each)),
      sizes: [ecs.size, storage.size],
      values: handles.filter((each) => storage.has(each)).map((each) => [each, storedFor(each)]),
    }).toEqual({
      alive: [...living().keys()],
      sizes: [living().size, holders.length],
      values: holders.map(([each, held]) => [each, component === Frozen ? 0 : held.get(component).value]),
    });
  }
  return matched;
}

describeBothPaths('entities and queries', ({ builder }) => {
  test('agree with a model', () => {
    let matched = 0;
    const histories = [
      fc.array(anyTerms, { minLength: 6, maxLength: 6 }),
      fc.array(anyStep, { maxLength: 200, size: 'max' }),
    ];
    fc.assert(
      fc.property(...histories, (allTerms, steps) => {
        matched += check(builder(), allTerms, steps);
      }),
      { numRuns: 150 },
    );
    expect(matched).toBeGreaterThan(1000);
  });
});
