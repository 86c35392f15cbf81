import {
  array,
  bool,
  defineObject,
  defineStruct,
  defineSystem,
  f32,
  i32,
  list,
  optional,
  read,
  text,
  u64,
  write,
} from 'slabrt';
import {
  defineComponent,
  defineObjectComponent,
  definePrefab,
  defineRelation,
  defineTag,
  dynamicId,
  Ecs,
  Entities,
  type Entity,
  entity as entityField,
  NO_ENTITY,
  query,
  ResourceMap,
  readStorage,
  writeStorage,
} from 'slabrt/ecs';

const Position = defineComponent('Position', { x: f32, y: f32 });
const Bag = defineComponent('Bag', { open: bool, items: array(i32, 4) });
const Frozen = defineTag('Frozen');
const Name = defineObjectComponent<string>('Name');
const ecs = new Ecs({ components: [Position, Bag, Frozen, Name] });

const entity: Entity = ecs.createEntity().with(Position, { x: 1 }).with(Frozen).with(Name, 'a').build();
ecs.readStorage(Bag).get(entity)?.open satisfies boolean | undefined;
ecs.writeStorage(Bag).get(entity)?.items satisfies Int32Array | undefined;
ecs.readStorage(Name).get(entity) satisfies string | undefined;
// @ts-expect-error no such field
ecs.createEntity().with(Position, { z: 1 });
// @ts-expect-error an object component needs its value
ecs.createEntity().with(Name);
// @ts-expect-error of its own type
ecs.createEntity().with(Name, 1);
// @ts-expect-error a tag takes none
ecs.createEntity().with(Frozen, { x: 1 });
// @ts-expect-error a number is no entity
ecs.deleteEntity(1);

const moving = query({
  write: { position: Position },
  read: { bag: Bag, name: Name },
  optional: { frozen: Frozen },
  changed: [Position],
  removed: [Frozen],
});
defineSystem(
  'move',
  [moving, write(Entities), readStorage(Position), writeStorage(Name)],
  (found, all, positions, names) => {
    const { slots, entities, position, bag, name, frozen } = found;
    position.x satisfies Float32Array;
    position.x[slots[0]] = bag.items[0] + bag.open[0] + name[0].length;
    frozen.add(entities[0]);
    for (const each of found) all.delete(each);
    // @ts-expect-error a column that is read cannot be written
    bag.open[0] = 1;
    // @ts-expect-error nor filled
    bag.items.fill(0);
    // @ts-expect-error nor can an object be replaced
    name[0] = 'b';
    // @ts-expect-error a slot is no entity
    all.delete(slots[0]);
    slots.length satisfies number;
    // @ts-expect-error not among the terms
    found.velocity;
    // @ts-expect-error the world refreshes it
    found.refresh();
    // @ts-expect-error a storage that is read cannot change
    positions.remove(entities[0]);
    // @ts-expect-error an object component has no zero
    names.add(entities[0]);
    const view = positions.get(entities[0]);
    // @ts-expect-error nor can its views
    if (view) view.x = 1;
  },
);
ecs.query({ write: { position: Position } }).refresh().position.y satisfies Float32Array;
// @ts-expect-error changes inside an object cannot be seen
query({ changed: [Name] });

const ChildOf = defineRelation('ChildOf', { onTargetDeleted: 'delete' });
const Point = defineStruct({ x: f32 });
const Hero = defineComponent(
  'Hero',
  { id: u64, name: text(8), at: Point, path: list(Point, 4), rival: entityField },
  { name: 'anon', at: { x: 1 } },
);
// @ts-expect-error a default of no field
defineComponent('Bad', { x: f32 }, { y: 1 });
ecs.spawn(
  definePrefab('Hero')
    .with(Hero, { id: 1n })
    .with(Name, () => 'a')
    .with(Name, 'b')
    .with(Frozen),
);
// @ts-expect-error a factory gives the component's type
definePrefab('Bad').with(Name, () => 1);
ecs.onRemove(Name, (_, name) => name satisfies string);
ecs.onAdd(Hero, (_, hero) => hero.rival satisfies Entity);
ecs.onAdd(ChildOf, (_, { target }) => target satisfies Entity);
ecs.targetOf(entity, ChildOf) satisfies Entity | undefined;
// @ts-expect-error a component is no relation
ecs.relate(entity, Position, entity);
ecs.writeStorage(Hero).set(entity, { at: { x: 2 }, rival: entity });
defineSystem(
  'follow',
  [
    query({ write: { hero: Hero }, read: { parent: ChildOf, seen: Hero }, parentsFirst: ChildOf }),
    writeStorage(ChildOf),
  ],
  ({ hero, parent, seen }, childOf) => {
    hero.at.x satisfies Float32Array;
    hero.id satisfies BigUint64Array;
    hero.rival[0] = NO_ENTITY;
    hero.name.set(0, seen.name.at(1));
    hero.path.at(0).push().x = seen.path.at(1).at(0).x;
    hero.$raw.id.at(0).set(seen.$raw.id.at(1));
    for (const sibling of childOf.sourcesOf(parent.target[0])) childOf.relate(sibling, seen.rival[0]);
    // @ts-expect-error a text that is read cannot be written
    seen.name.set(0, 'a');
    // @ts-expect-error nor a list
    seen.path.at(0).push();
    // @ts-expect-error nor a nested column
    seen.at.x[0] = 1;
    // @ts-expect-error a relation changes through relate()
    childOf.columns.target[0] = entity;
  },
);

class Score {
  points = 0;
}
const Round = defineObject<number>('Round');
const map = new ResourceMap();
{
  using round = map.fetchMutById(dynamicId(Round, 'final'));
  round.value++;
  using score = map.fetch(Score);
  // @ts-expect-error a reader cannot write
  score.value.points = 1;
}
map.exec(
  [write(Score), optional(read(Round))],
  (score, round) => score.points + (round ?? 0),
) satisfies number;
// @ts-expect-error the key says what it holds
map.insert(Round, 'one');
