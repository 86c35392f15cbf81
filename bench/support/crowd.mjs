// The rest of a real application, alive in the same process as what is measured. It fills V8's inline caches.
import {
  defineHandler,
  defineReactor,
  defineResource,
  defineStruct,
  f64,
  i32,
  ReactorNotify,
  read,
  World,
  write,
} from 'slabrt';
import { times } from './numbers.mjs';
import { memoize, unit } from './units.mjs';

const COPIES = 6;
const OTHER_RESOURCES = 200;
const OTHER_HANDLERS = 10;
export const OTHER_KINDS = 50;
/** The compiler works through the other copies before it gets to the one that is timed. */
export const CROWD_WARMUP_MS = 600;
export const WARMUP_PASSES = 3000;

export const CROWD = `${COPIES} warm copies, ${OTHER_RESOURCES} other resources, ${OTHER_KINDS} other reactor kinds`;

/** Sets a contender up several times from the same definitions, warms the others and returns the last. */
export function crowded(setUp) {
  return async () => {
    const copies = [];
    while (copies.length < COPIES) copies.push(await setUp());
    const measured = copies.pop();
    for (let index = 0; index < WARMUP_PASSES; index++) for (const { pass } of copies) pass(index);
    return { ...measured, keptAlive: copies };
  };
}

/**
 * Builds a world that `install` fills, and returns `{ world, installed }`.
 * With `crowd`, the world holds the other resources, reactors and handlers too, and they have run.
 */
export function buildWorld({ codegen = true, crowd = false }, install) {
  const builder = World.builder({ codegen });
  if (crowd) for (const resource of crowdDefinitions().resources) builder.register(resource);
  const installed = install(builder);
  const world = builder.build();
  if (world.dispatchMode !== (codegen ? 'compiled' : 'portable')) {
    throw new Error(`The world runs on the ${world.dispatchMode} path, which is not the one asked for.`);
  }
  if (crowd) runCrowd(world, crowdDefinitions());
  return { world, installed };
}

const crowdDefinitions = memoize(() => {
  const resources = times(OTHER_RESOURCES, (index) =>
    defineResource(`Other${index}`, { [`count${index}`]: i32, level: f64, x: f64 }),
  );
  const kinds = times(OTHER_KINDS, (index) => {
    const [a, b, c, d] = resources.slice(index * 4);
    const step = `(self, a, b, c, d) => { self.runs++; c.x = a.x + 0.5; d.level = b.level + c.x; }`;
    return defineReactor(
      `other${index}`,
      [read(a), read(b), write(c), write(d)],
      unit(`other${index}`, step),
    );
  });
  const handlers = times(OTHER_HANDLERS, (index) => {
    const body = unit(`onOther${index}`, '(target, event) => { target.level = event.level; }');
    return defineHandler(`onOther${index}`, [write(resources[index])], body);
  });
  return { resources, kinds, handlers, Event: defineStruct({ level: f64 }) };
});

function runCrowd(world, { kinds, handlers, Event }) {
  const source = world.registerSource();
  kinds.forEach((kind, index) => {
    world.spawnReactor(() => ({ [`own${index}`]: index, runs: 0 }), kind).subscribe(source);
  });
  const bound = handlers.map((handler) => handler.intoHandler(world.registry));
  const event = Event.create({ level: 0.5 });
  const notify = world.resourceMut(ReactorNotify);
  for (let index = 0; index < WARMUP_PASSES; index++) {
    for (const handler of bound) handler.run(world, event);
    notify.mark(source);
    world.dispatchReactors();
  }
}
