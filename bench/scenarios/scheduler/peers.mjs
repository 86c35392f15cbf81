// The scheduler shapes without slabrt. Resources are plain objects, and each system is a closure over its own.
// directed and tseep have no notion of skipping, so they pay for it only in the shape that skips.
import { nativeContender } from '../../support/native.mjs';
import { times } from '../../support/numbers.mjs';
import { plainObjects, unit } from '../../support/units.mjs';
import { checksumOf, feeder, sourceOf } from './shapes.mjs';

const createPair = plainObjects({ x: 0.5, y: 0.5 });

/** `bodyOf` gives the text of a system's closure, which may use `shared`. */
function plainSystems(shape, shared, bodyOf) {
  const resources = times(shape.systems.length + 1, () => createPair());
  const closures = shape.systems.map((system) => {
    const source = sourceOf(system);
    const bind = unit(
      `system${system.index}`,
      `(shared, ${source.params}) => () => { ${bodyOf(system, source)} }`,
    );
    return bind(shared, ...system.reads.map((resource) => resources[resource]), resources[system.index + 1]);
  });
  return { closures, feed: feeder(resources[0], shape), checksum: () => checksumOf(resources) };
}

const returning = (_, { work, result }) => `${work} return ${result};`;

/** Calls closures in order and stops at the first false. Each gated branch is a list of its own. */
export function plainLoop(shape) {
  const { closures, feed, checksum } = plainSystems(shape, null, returning);
  const length = closures.length / shape.turns;
  const lists = times(shape.turns, (branch) => closures.slice(branch * length, (branch + 1) * length));
  return {
    pass(index) {
      feed(index);
      for (let branch = 0; branch < lists.length; branch++) {
        const list = lists[branch];
        for (let at = 0; at < list.length; at++) if (list[at]() === false) break;
      }
    },
    checksum,
  };
}

/** A loop for any graph, with slabrt's rule: a root runs, and so does a system if any upstream returned true. */
export function loop(shape) {
  const { closures, feed, checksum } = plainSystems(shape, null, returning);
  const upstreams = Int32Array.from(shape.systems.flatMap(({ after }) => after));
  const ends = new Int32Array(closures.length);
  for (const { index, after } of shape.systems) ends[index] = (ends[index - 1] ?? 0) + after.length;
  const fired = new Uint8Array(closures.length);

  function runSystems() {
    let ran = 0;
    let edge = 0;
    for (let index = 0; index < closures.length; index++) {
      const end = ends[index];
      let due = edge === end ? 1 : 0;
      while (edge < end) due |= fired[upstreams[edge++]];
      ran += due;
      fired[index] = due !== 0 && closures[index]() !== false ? 1 : 0;
    }
    return ran;
  }

  return {
    pass(index) {
      feed(index);
      runSystems();
    },
    checksum,
  };
}

/** A gate sets its branch's flag, and the systems behind it return early. */
export async function directed(shape) {
  const { Schedule } = await import('directed');
  const open = new Uint8Array(shape.turns);
  const { closures, feed, checksum } = plainSystems(shape, open, ({ gate, branch }, { work, result }) => {
    if (gate !== undefined) return `${work} shared[${gate}] = ${result} ? 1 : 0;`;
    return branch === undefined ? work : `if (shared[${branch}] === 0) return; ${work}`;
  });
  const schedule = new Schedule();
  for (const { index, after } of shape.systems) {
    schedule.add(
      closures[index],
      after.length > 0 ? { after: after.map((each) => closures[each]) } : undefined,
    );
  }
  schedule.build();
  const context = {};
  return {
    // Its `run` is async. Left unawaited, the continuations would pile up and slow it further.
    async run(first, count) {
      for (let index = first; index < first + count; index++) {
        feed(index);
        await schedule.run(context);
      }
    },
    checksum,
  };
}

/** Systems listen in order. Each branch has an emitter of its own, which its gate fires. */
export async function tseep(shape) {
  const { EventEmitter } = await import('tseep');
  const root = new EventEmitter();
  const branches = times(shape.turns, () => new EventEmitter());
  const { closures, feed, checksum } = plainSystems(shape, branches, ({ gate }, { work, result }) =>
    gate === undefined ? work : `${work} if (${result}) shared[${gate}].emit('pass');`,
  );
  for (const { index, branch } of shape.systems) (branches[branch] ?? root).on('pass', closures[index]);
  return {
    pass(index) {
      feed(index);
      root.emit('pass');
    },
    checksum,
  };
}

/** The C++ twin reads the same graph. For a chain, `scenario` may be 'inlined' or 'fused'. */
export function native({ turns, systems }, scenario = 'scheduler') {
  const described = systems.flatMap(({ gate = -1, after }) => [gate, after.length, ...after]);
  return nativeContender(scenario, [turns, systems.length, ...described]);
}
