// Random histories of relations, hooks and rollbacks run on the real thing and on plain data.
import fc from 'fast-check';
import { defineSystem, SchedulerInstaller, write } from 'slabrt';
import { definePrefab, defineRelation, Ecs, ecsPlugin, query, slotOf } from 'slabrt/ecs';
import { Snapshot } from 'slabrt/snapshot';
import { expect, test } from 'vitest';
import { describeBothPaths } from '../../support/worlds.ts';
import { ChildOf, churn, Health, Hunts, Name } from './support.ts';

const CAPACITY = 14;
const Owner = defineRelation('Owner', { onTargetDeleted: 'delete' });
const RELATIONS = [ChildOf, Owner, Hunts];
const Mob = definePrefab('Mob').with(Health, { points: 3 });
const WEIGHTS = {
  spawn: 5,
  create: 2,
  relate: 12,
  unrelate: 2,
  name: 3,
  delete: 2,
  doom: 1,
  maintain: 2,
  clear: 1,
  save: 1,
  restore: 1,
};
const anyStep = fc.record({
  kind: fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([kind, weight]) => Array(weight).fill(kind))),
  picks: fc.tuple(fc.nat(99), fc.nat(99)),
  relation: fc.constantFrom(...RELATIONS),
});
const TERMS = [
  { anyOf: [Name, Hunts], without: [Owner] },
  { targetOf: [ChildOf] },
  { changed: [ChildOf] },
  { removed: [Hunts] },
  { with: [Health], parentsFirst: ChildOf },
];

/** A part is `{ entity, name, value, serial }`. They are in the order in which they got their values. */
class Model {
  state = { existing: new Set(), unborn: new Set(), doomed: new Set(), parts: [], seen: [], serials: 0 };
  calls = [];

  find(entity, name, parts = this.state.parts) {
    return parts.find((part) => part.entity === entity && part.name === name);
  }

  drop(isLeaving) {
    for (const { entity, name, value } of this.state.parts.filter(isLeaving))
      this.calls.push(`- ${entity} ${name} ${value}`);
    this.state.parts = this.state.parts.filter((part) => !isLeaving(part));
  }

  put(entity, name, value) {
    const old = this.find(entity, name);
    if (old?.value === value) return;
    this.drop((part) => part === old);
    this.state.parts.push({ entity, name, value, serial: old?.serial ?? ++this.state.serials });
    this.calls.push(`+ ${entity} ${name} ${value}`);
  }

  delete(entities) {
    const { parts, existing, unborn, doomed } = this.state;
    const dying = new Set(entities);
    for (const target of dying)
      for (const { entity, name, value } of parts)
        if (value === target && name !== 'Hunts') dying.add(entity);
    this.drop(({ entity, value }) => dying.has(entity) || dying.has(value));
    for (const entity of dying) for (const set of [existing, unborn, doomed]) set.delete(entity);
  }

  /** What each of `TERMS` matches in a run. */
  run() {
    const { state } = this;
    const living = [...state.existing].filter((entity) => !state.unborn.has(entity));
    const { seen } = state;
    state.seen = state.parts.filter(({ entity }) => living.includes(entity));
    const isSame = (part, key, parts) => this.find(part.entity, part.name, parts)?.[key] === part[key];
    const owners = (parts, name, test) =>
      parts.filter((part) => part.name === name && test(part)).map(({ entity }) => entity);
    return [
      living.filter(
        (each) => (this.find(each, 'Name') || this.find(each, 'Hunts')) && !this.find(each, 'Owner'),
      ),
      living.filter((each) => state.parts.some(({ name, value }) => name === 'ChildOf' && value === each)),
      owners(state.seen, 'ChildOf', (part) => !isSame(part, 'serial', seen) || !isSame(part, 'value', seen)),
      owners(seen, 'Hunts', (part) => !isSame(part, 'serial', state.parts)),
      living.filter((each) => this.find(each, 'Health')),
    ].map(bySlot);
  }

  ancestorsOf(entity) {
    const line = new Set([this.find(entity, 'ChildOf')?.value]);
    for (const each of line) line.add(this.find(each, 'ChildOf')?.value);
    return line;
  }
}

const bySlot = (entities) => entities.toSorted((a, b) => slotOf(a) - slotOf(b));

function check(builder, isSparse, steps) {
  const model = new Model();
  const [calls, found] = [[], []];
  let action = () => {};
  const installer = new SchedulerInstaller().add(defineSystem('act', [write(Ecs)], () => void action()));
  for (const terms of TERMS)
    installer.add(defineSystem('watch', [query(terms)], ({ entities }) => void found.push([...entities])));
  const scheduler = builder.installPlugin(ecsPlugin({ capacity: CAPACITY })).installDriver(installer);
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  if (isSparse)
    for (const relation of RELATIONS)
      ecs.registerWithStorage(relation, { kind: 'sparse', capacity: CAPACITY });
  churn(ecs);
  for (const component of [...RELATIONS, Health, Name]) {
    const note = (sign) => (entity, value) =>
      calls.push(`${sign} ${entity} ${component.name} ${value.target ?? value.points ?? value}`);
    ecs.onAdd(component, note('+'));
    ecs.onRemove(component, note('-'));
  }
  const save = () => ({ bytes: new Snapshot().save(world).toBytes(), state: structuredClone(model.state) });
  let saved = save();
  let removals = 0;

  for (const { kind, picks, relation } of steps) {
    const { existing, unborn, doomed } = model.state;
    const [a, b] = picks.map((pick) => [...existing][pick % existing.size]);
    const make = (create) => {
      if (existing.size === CAPACITY) return;
      const entity = create();
      existing.add(entity);
      model.put(entity, 'Health', 3);
      return entity;
    };
    const actions = {
      spawn: () => make(() => ecs.spawn(Mob)),
      create: () => unborn.add(make(() => ecs.entities.create(Mob))),
      relate: () => a && [ecs.relate(a, relation, b), model.put(a, relation.name, b)],
      unrelate: () =>
        a && [ecs.unrelate(a, relation), model.drop((part) => part === model.find(a, relation.name))],
      name: () =>
        a && [ecs.writeStorage(Name).insert(a, `n${picks[1] % 2}`), model.put(a, 'Name', `n${picks[1] % 2}`)],
      delete: () => a && [ecs.deleteEntity(a), model.delete([a])],
      doom: () => a && [ecs.entities.delete(a), doomed.add(a)],
      maintain: () => [ecs.maintain(), model.delete(doomed), unborn.clear()],
      clear: () => [ecs.writeStorage(relation).clear(), model.drop(({ name }) => name === relation.name)],
    };
    action = actions[kind] ?? (() => {});
    if (kind === 'save') saved = save();
    if (kind === 'restore') {
      Snapshot.fromBytes(saved.bytes).restore(world);
      model.state = structuredClone(saved.state);
    }
    scheduler.run(world);

    const ordered = found.pop();
    const { parts } = model.state;
    const links = (targetOf, sourcesOf) =>
      [...model.state.existing].flatMap((entity) =>
        RELATIONS.map((each) => [targetOf(entity, each), [...sourcesOf(entity, each)]]),
      );
    removals += calls.filter((call) => call.startsWith('-')).length;
    expect(
      JSON.stringify([
        calls.splice(0).sort(),
        [...found.splice(0), bySlot(ordered)],
        links(ecs.targetOf.bind(ecs), ecs.sourcesOf.bind(ecs)),
      ]),
    ).toBe(
      JSON.stringify([
        model.calls.splice(0).sort(),
        model.run(),
        links(
          (entity, { name }) => model.find(entity, name)?.value,
          (target, { name }) =>
            parts.filter((part) => part.name === name && part.value === target).map(({ entity }) => entity),
        ),
      ]),
    );
    // Within a cycle, any order will do.
    const isEarly = (entity, index) =>
      ordered
        .slice(index + 1)
        .some((later) => model.ancestorsOf(entity).has(later) && !model.ancestorsOf(later).has(entity));
    expect(ordered.filter(isEarly)).toEqual([]);
  }
  return removals;
}

describeBothPaths('relations, hooks and snapshots', ({ builder }) => {
  test('agree with a model', () => {
    let removals = 0;
    fc.assert(
      fc.property(fc.boolean(), fc.array(anyStep, { maxLength: 160, size: 'max' }), (isSparse, steps) => {
        removals += check(builder(), isSparse, steps);
      }),
      { numRuns: 80 },
    );
    expect(removals).toBeGreaterThan(1000);
  });
});
