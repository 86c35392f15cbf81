// A small game whose every frame depends on all that a snapshot must hold. Child processes import it too.
import {
  array,
  defineResource,
  defineSystem,
  f64,
  i16,
  i32,
  SchedulerInstaller,
  u8,
  World,
  write,
} from 'slabrt';
import {
  defineComponent,
  defineObjectComponent,
  defineTag,
  Ecs,
  Entities,
  ecsPlugin,
  query,
  writeStorage,
} from 'slabrt/ecs';

const Body = defineComponent('Body', { x: f64, target: i32, marks: array(u8, 3) });
const Boss = defineComponent('Boss', { rage: i16 });
const Notes = defineObjectComponent('Notes');
const Stunned = defineTag('Stunned');
const Dice = defineResource('Dice', { state: i32 });

function roll(dice, sides) {
  dice.state = Math.imul(dice.state, 1103515245) + 12345;
  return (dice.state >>> 16) % sides;
}

/** With `isOther`, the world differs in all that a snapshot must not depend on. */
export function arena({ codegen = true, isOther = false } = {}) {
  let log = [];
  const play = defineSystem(
    'play',
    [
      query({ write: { body: Body } }),
      write(Dice),
      write(Entities),
      ...[Boss, Notes, Stunned].map(writeStorage),
    ],
    ({ size, slots, entities, body }, dice, all, bosses, notes, stunned) => {
      for (let index = 0; index < size; index++) {
        const entity = entities[index];
        const moves = [
          () => all.delete(entity),
          () => body.x.fill(body.x[slots[index]] + 0.1, slots[index], slots[index] + 1),
          () => stunned.remove(entity) || stunned.add(entity),
          () => bosses.insert(entity, { rage: roll(dice, 300) }),
          () => notes.get(entity).hits[0]++,
        ];
        moves[roll(dice, 8)]?.();
        log.push([
          entity,
          body.x[slots[index]],
          body.target[slots[index]],
          bosses.get(entity)?.rage,
          notes.get(entity).hits[0],
        ]);
      }
      for (let count = size; count < 40; count++) {
        const made = all.createEntity().with(Body, { target: entities[size - 1], marks: [count] });
        log.push(made.with(Notes, { hits: new Uint16Array(1) }).build());
      }
    },
  );
  const installer = new SchedulerInstaller().add(play);
  const seldom = defineSystem('seldom', [write(Dice)], (dice) => roll(dice, 4) === 0);
  installer.add(seldom);
  for (const terms of [
    { added: [Stunned] },
    { changed: [Body] },
    { changed: [Boss] },
    { removed: [Notes] },
  ]) {
    installer.add(
      defineSystem('watch', [query(terms)], (found) => void log.push([...found])),
      { after: [seldom] },
    );
  }

  const builder = World.builder({ codegen });
  builder.register(Dice, { state: 1 });
  builder.installPlugin(
    ecsPlugin(isOther ? { capacity: 5000, components: [Stunned, Notes] } : { capacity: 100 }),
  );
  const scheduler = builder.installDriver(installer);
  const world = builder.build();
  const ecs = world.resourceMut(Ecs);
  if (!isOther) ecs.registerWithStorage(Boss, { kind: 'sparse', capacity: 100 });

  /** Returns all that the systems saw. It ends with deferred work pending. */
  function frames(count) {
    log = [];
    for (let frame = 0; frame < count; frame++) {
      ecs.maintain();
      scheduler.run(world);
    }
    return JSON.stringify(log);
  }
  return { world, frames };
}
