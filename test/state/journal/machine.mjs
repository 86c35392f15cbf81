// A world with one of everything that a snapshot holds, driven by numbered operations. Child processes use it too.
import {
  array,
  DeferredRemovals,
  defineHandler,
  defineObject,
  definePipeline,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  FixedStepInstaller,
  f64,
  i32,
  local,
  ReactorNotify,
  SchedulerInstaller,
  SourceRegistry,
  TimeInstaller,
  TimerInstaller,
  World,
  write,
} from 'slabrt';

export const Op = defineStruct({ code: i32, a: i32, b: i32 });
export const Trace = defineResource('Trace', { hash: i32, handles: array(i32, 48) });
const Rare = defineResource('Rare', { value: f64 }, { trackChanges: true });
const Names = defineObject('Names');
const Count = defineStruct({ runs: f64 });

/** Folds in whatever can be observed, so that any difference in order or value shows. */
function see(trace, ...values) {
  for (const value of values) trace.hash = Math.imul(trace.hash ^ value, 16777619) + 1;
}

const plain = defineReactor('plain', [write(Trace), write(DeferredRemovals)], (context, trace, removals) => {
  see(trace, context.token, context.seen.push(trace.hash & 7));
  if (context.seen.length > 3) removals.deregister(context.token);
});
const counting = defineReactor(
  'counting',
  [write(Trace), write(ReactorNotify), local(Count)],
  (source, trace, notify, count) => {
    see(trace, source, ++count.runs);
    notify.mark(source);
  },
);
export const reactors = [plain, counting];

const counter = () => local(() => ({ runs: 0 }));
const forked = definePipeline('forked').branch(
  'step',
  [write(Trace), counter()],
  (trace, own) => (trace.hash + ++own.runs) % 3 === 0,
  (arm) => arm.tap('step', [write(Trace), counter()], (trace, own) => see(trace, ++own.runs)),
  (arm) => arm,
);
const onTimer = defineHandler('onTimer', [write(Trace)], (trace, { timer, data, deadline }) =>
  see(trace, timer, data, deadline),
);
const onStep = defineHandler('onStep', [write(Trace)], (trace, { step }) => see(trace, step));
const tally = defineSystem('tally', [write(Trace), local(Count)], (trace, count) => see(trace, ++count.runs));

export function createMachine({ codegen = true, capacity = 0 } = {}) {
  const builder = World.builder({ codegen });
  builder.register(ReactorNotify, new ReactorNotify(capacity, capacity));
  builder.register(Trace);
  builder.register(Rare);
  builder.register(Names, new Map());
  const time = builder.installDriver(new TimeInstaller({ clock: 'manual' }));
  const timers = builder.installDriver(new TimerInstaller(onTimer, { capacity }));
  builder.installDriver(new FixedStepInstaller(onStep, { hz: 70 }));
  const scheduler = builder.installDriver(new SchedulerInstaller().add(tally));
  const world = builder.build();
  const fork = forked.toHandler().intoHandler(world.registry);
  const [trace, notify, keys, names, removals] = [
    Trace,
    ReactorNotify,
    SourceRegistry,
    Names,
    DeferredRemovals,
  ].map((key) => world.resourceMut(key));
  const [sources, tokens, pending] = [0, 16, 32].map((at) => trace.handles.subarray(at, at + 16));
  const keep = (handles, index, handle) => {
    handles[index] = handle;
    see(trace, handle);
  };
  const subscribe = (a, b) => notify.subscribe(tokens[a], sources[b % 4]);
  const mark = (a) => notify.mark(sources[a % 4]);
  const operations = [
    (a) => {
      if (keys.contains(a % 4)) return;
      keep(sources, a % 4, world.registerSource());
      keys.insert(a % 4, sources[a % 4]);
    },
    (a, b) =>
      keep(
        tokens,
        a,
        world.spawnReactor((token) => ({ token, seen: [] }), plain).subscribe(sources[b % 4]).token,
      ),
    (a, b) => keep(tokens, a, world.spawnReactor(() => sources[a], counting).subscribe(sources[b % 4]).token),
    subscribe,
    subscribe,
    mark,
    mark,
    mark,
    (a, b) => notify.unsubscribe(tokens[a], sources[b % 4]),
    (a) => notify.removeReactor(tokens[a]),
    (a) => notify.removeSource(sources[a]),
    (a) => removals.deregister(tokens[a]),
    (a) => keep(tokens, a, notify.createReactor()),
    (a, b) => keep(pending, a, b < 13 ? timers.after(b % 4, a) : timers.every(b, a)),
    (a, b) => see(trace, b % 2 ? timers.cancel(pending[a]) : timers.restart(pending[a], b)),
    (a) => {
      time.clock.advance(a / 4);
      time.poll(world);
    },
    (a, b) => (b % 2 ? names.delete(a) : names.set(a, { b })),
    (a) => (world.resourceMut(Rare).value += a / 3),
    () => fork.run(world),
    () => see(trace, world.dispatchReactors(), scheduler.run(world)),
    () => see(trace, world.dispatchReactors()),
    // Takes slots through their quarantine, so that they are used again.
    (a) => {
      for (let count = a === 0 ? 2100 : 0; count > 0; count--) {
        notify.removeReactor(notify.createReactor());
        notify.removeSource(world.registerSource());
        timers.cancel(timers.after(1));
      }
    },
  ];
  function apply({ code, a, b }) {
    world.nextSequence();
    operations[code % operations.length](a % 16, b % 16);
    see(
      trace,
      world.changedAt(Rare),
      world.reactorCount,
      notify.notifiedCount,
      keys.size,
      timers.size,
      ...names.keys(),
    );
  }
  return { world, trace, apply };
}

/** Operation number `index` of the history `seed`. */
export function opAt(seed, index) {
  let bits = Math.imul(seed * 1_000_003 + index + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits ^= bits >>> 13;
  return { code: (bits >>> 8) & 0xffff, a: bits & 15, b: (bits >>> 4) & 15 };
}

export function runOps(machine, seed, from, to) {
  for (let index = from; index < to; index++) machine.apply(opAt(seed, index));
  return machine;
}
