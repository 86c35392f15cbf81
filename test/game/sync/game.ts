// A world with every kind of field, relation and option, and a reading of it that two ends can compare.
import { array, bool, defineStruct, f32, f64, i16, i32, i64, list, text, u8, u64, World } from 'slabrt';
import { defineComponent, defineRelation, defineTag, Ecs, ecsPlugin, entity } from 'slabrt/ecs';
import { map } from 'slabrt/map';
import { replicate, Sync, syncPlugin } from 'slabrt/sync';

export const Place = defineComponent('Place', { x: f32, y: f64 });
const Slot = defineStruct({ count: u8, item: entity });
export const Rich = defineComponent(
  'Rich',
  {
    id: u64,
    debt: i64,
    name: text(10),
    box: defineStruct({ open: bool, size: defineStruct({ w: f64, h: i16 }) }),
    slots: list(Slot, 3),
    words: list(text(4), 2),
    byName: map(text(4), Slot, 2),
  },
  { debt: -1n, name: 'nobody' },
);
export const Aim = defineComponent('Aim', { at: entity, others: array(entity, 2) });
export const Wallet = defineComponent('Wallet', { gold: i32, heir: entity });
export const Rare = defineComponent('Rare', { level: i32 });
export const Frozen = defineTag('Frozen');
export const ChildOf = defineRelation('ChildOf', { onTargetDeleted: 'delete' });
export const Likes = defineRelation('Likes');
export const ALL = [Place, Rich, Aim, Wallet, Rare, Frozen, ChildOf, Likes];
export const RARE_ROWS = 5;

const HALVES = { min: -100, max: 100, precision: 0.5 };
const OPTIONS = [
  replicate(Place, { quantise: { x: HALVES, y: HALVES } }),
  replicate(Wallet, { ownerOnly: true }),
];

export function newPeer({ capacity = 30, rareRows = RARE_ROWS, codegen = true, ...options } = {}) {
  const world = World.builder({ codegen })
    .installPlugin(ecsPlugin({ capacity }))
    .installPlugin(syncPlugin({ components: [...ALL, ...OPTIONS], ...options }))
    .build();
  const ecs = world.resourceMut(Ecs).registerWithStorage(Rare, { kind: 'sparse', capacity: rareRows });
  return { world, ecs, sync: world.resourceMut(Sync) };
}

const ENTITY_KEYS = new Set(['at', 'item', 'heir', 'target']);

/** By uid and component name, plain values with `{ uid }` for each entity. On a replica, a stale handle is a fault. */
export function read({ ecs, sync }, isReplica = false) {
  const link = (handle) => {
    const uid = ecs.isAlive(handle) ? sync.uidFromEntity(handle) : undefined;
    return { uid: uid ?? (isReplica && handle !== 0 ? 'stale' : 0) };
  };
  const revive = (key, value) =>
    ENTITY_KEYS.has(key) ? link(value) : key === 'others' ? value.map(link) : value;
  const state = {};
  for (const each of ecs.entities) {
    const uid = sync.uidFromEntity(each);
    if (uid === undefined) continue;
    state[uid] = {};
    for (const component of ALL) {
      const value = ecs.readStorage(component).get(each);
      if (value) state[uid][component.name] = JSON.parse(JSON.stringify(value), revive);
    }
  }
  return state;
}

/** What a replica should hold of a server's `state`. Without `shown`, that of the packages that all share. */
export function expected(state, shown?, owned = new Set()) {
  const sees = (uid) => uid in state && (shown?.has(uid) ?? true);
  const half = (value) => Math.floor((Math.max(-100, Math.min(100, value)) + 100) * 2 + 0.5) / 2 - 100;
  const seen = {};
  for (const uid of Object.keys(state).map(Number).filter(sees)) {
    const copy = JSON.parse(JSON.stringify(state[uid]), (key, value) =>
      key === 'uid' && !sees(value) ? 0 : value,
    );
    if (!owned.has(uid)) delete copy.Wallet;
    for (const name of ['ChildOf', 'Likes']) if (copy[name]?.target.uid === 0) delete copy[name];
    if (shown && copy.Place) copy.Place = { x: half(copy.Place.x), y: half(copy.Place.y) };
    seen[uid] = copy;
  }
  return seen;
}

/** Numbers from 0 up to 1, the same for the same seed. */
export function randomFrom(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    return (
      ((mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)) ^ (mixed >>> 14)) >>> 0) / 2 ** 32
    );
  };
}

/** One way of a network that loses, repeats and reorders. Time is in calls of `take`. */
export function badNetwork(random, { loss = 0, repeats = 0, delay = 0, jitter = 0 }) {
  let flying = [];
  let now = 0;
  return {
    send(message) {
      for (let copies = random() < repeats ? 2 : 1; copies > 0; copies--)
        if (random() >= loss) flying.push({ message, due: now + delay + random() * jitter });
    },
    take() {
      const due = flying.filter(({ due }) => due <= now).sort((a, b) => a.due - b.due);
      flying = flying.filter(({ due }) => due > now);
      now++;
      return due.map(({ message }) => message);
    },
  };
}
