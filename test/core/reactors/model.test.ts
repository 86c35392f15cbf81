import fc from 'fast-check';
import { DeferredRemovals, defineReactor, local, ReactorNotify } from 'slabrt';
import { expect, test } from 'vitest';
import { describeBothPaths } from '../../support/worlds.ts';

const index = fc.nat(40);
const action = fc.tuple(
  fc.constantFrom(
    'spawn',
    'spawn',
    'addSource',
    'subscribe',
    'subscribe',
    'subscribe',
    'mark',
    'mark',
    'mark',
    'unsubscribe',
    'remove',
    'defer',
    'removeSource',
  ),
  index,
  index,
);
/** In a frame, the nth reactor to run performs the nth script. */
const script = fc.array(fc.oneof({ weight: 12, arbitrary: action }, fc.constant(['throw'])), {
  maxLength: 4,
});
const frame = fc.array(script, { maxLength: 5 }).map((scripts) => ['dispatch', scripts]);
const history = fc.array(fc.oneof({ weight: 5, arbitrary: action }, frame), {
  minLength: 30,
  maxLength: 200,
  size: 'max',
});

/** The rules, on Sets. Reactors and sources are numbered as they are made. */
function createModel(run) {
  const alive = new Set();
  const subscribers = new Map();
  const woken = new Set();
  const deferred = new Set();
  const remove = (reactor) => {
    for (const set of [alive, woken, ...subscribers.values()]) set.delete(reactor);
  };
  return {
    spawn: (reactor) => alive.add(reactor),
    addSource: (source) => subscribers.set(source, new Set()),
    subscribe: (reactor, source) => alive.has(reactor) && subscribers.get(source)?.add(reactor),
    unsubscribe: (reactor, source) => subscribers.get(source)?.delete(reactor),
    mark: (_, source) => [...(subscribers.get(source) ?? [])].map((reactor) => woken.add(reactor)),
    removeSource: (_, source) => subscribers.delete(source),
    defer: (reactor) => deferred.add(reactor),
    remove,
    counts: () => [alive.size, subscribers.size, woken.size, woken.size > 0],
    dispatch() {
      try {
        return [...woken].filter((reactor) => woken.delete(reactor) && run(reactor)).length > 0;
      } finally {
        deferred.forEach(remove);
        deferred.clear();
      }
    },
  };
}

function createSubject(world, run) {
  const notify = world.resourceMut(ReactorNotify);
  const kinds = [[], [], [local(() => 0)]].map((params, at) => defineReactor(`kind ${at}`, params, run));
  const tokens = [];
  const sources = [];
  const spawners = [
    ...kinds.map((kind) => (reactor) => world.spawnReactor(() => reactor, kind)),
    (reactor) => ({ token: notify.spawn(() => reactor, kinds[1], world.registry) }),
    (reactor) => world.spawnBuiltReactor({ run: () => run(reactor) }),
    (reactor) => notify.insertReactor(notify.createReactor(), kinds[0].intoReactor(reactor, world.registry)),
  ];
  return {
    spawn: (reactor) => tokens.push(spawners[reactor % spawners.length](reactor).token),
    addSource: () => sources.push(world.registerSource()),
    subscribe: (reactor, source) => notify.subscribe(tokens[reactor], sources[source]),
    unsubscribe: (reactor, source) => notify.unsubscribe(tokens[reactor], sources[source]),
    mark: (_, source) => notify.mark(sources[source]),
    removeSource: (_, source) => notify.removeSource(sources[source]),
    defer: (reactor) => world.resourceMut(DeferredRemovals).deregister(tokens[reactor]),
    remove: (reactor) => notify.removeReactor(tokens[reactor]),
    counts: () => [world.reactorCount, notify.sourceCount, notify.notifiedCount, notify.hasNotified],
    dispatch: () => world.dispatchReactors(),
  };
}

/** Plays a history, and returns everything that could be seen on the way. */
function play(create, steps) {
  const seen = [];
  const made = { spawn: 0, addSource: 0 };
  let scripts = [];
  const target = create((reactor) => {
    seen.push(`ran ${reactor}`);
    (scripts.shift() ?? []).forEach(perform);
    return true;
  });
  // Picks among the newest few, so that steps meet.
  const pick = (choice, count, among) => count - 1 - (choice % Math.min(count, among));
  function perform([name, first, second]) {
    if (name === 'throw') throw new Error('scripted');
    if (name in made) target[name](made[name]++);
    else if (name !== 'dispatch') target[name](pick(first, made.spawn, 8), pick(second, made.addSource, 3));
    else {
      scripts = [...first];
      try {
        seen.push(target.dispatch());
      } catch (error) {
        seen.push((error.cause ?? error).message);
      }
    }
    seen.push(target.counts().join());
  }
  [['spawn'], ['addSource'], ...steps].forEach(perform);
  return seen;
}

describeBothPaths('reactors', ({ builder }) => {
  test.each([0, 2100])('agree with a model on random histories, after %i released slots', (released) => {
    let runs = 0;
    fc.assert(
      fc.property(history, (steps) => {
        const notify = new ReactorNotify(0, 0);
        for (let count = 0; count < released; count++) {
          notify.removeReactor(notify.createReactor());
          notify.removeSource(notify.registerSource());
        }
        const world = builder()
          .installPlugin((inner) => inner.register(ReactorNotify, notify))
          .build();
        const expected = play(createModel, steps);
        expect(play((run) => createSubject(world, run), steps)).toEqual(expected);
        runs += expected.filter((line) => String(line).startsWith('ran')).length;
      }),
      { numRuns: 200 },
    );
    expect(runs).toBeGreaterThan(500);
  });
});
