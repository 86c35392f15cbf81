// Ticks at 60 Hz. Each bearer has four buffs of ten seconds, which end at staggered times and are then given again.
import { World } from 'slabrt';
import { BuffKind, Buffs, buffsPlugin, Health, Stats } from 'slabrt/buffs';
import { Ecs, ecsPlugin } from 'slabrt/ecs';
import { measureAllocation } from 'slabrt/measure';
import { atMost, faster, within } from '../../harness/targets.mjs';
import { KINDS, PlainBuffs } from './plain.mjs';

const NAMES = Object.keys(KINDS);
const LIFE = 600;
const HEALTH = 1e6;

function slabrt(count, shown = false) {
  const world = World.builder()
    .installPlugin(ecsPlugin({ capacity: count }))
    .installPlugin(buffsPlugin())
    .build();
  const ecs = world.resourceMut(Ecs);
  const buffs = world.resourceMut(Buffs);
  const entities = [...ecs.createIter(count)];
  for (const entity of entities) {
    buffs.enrol(entity, { health: HEALTH, shown });
    buffs.adjust(entity, { health: -HEALTH / 2 });
  }
  return {
    buffs,
    entities,
    kinds: NAMES.map((name) => BuffKind[name]),
    read: (entity) => [ecs.readStorage(Health).get(entity).current, ecs.readStorage(Stats).get(entity)],
  };
}

function plain(count) {
  const buffs = new PlainBuffs();
  const entities = Array.from({ length: count }, () => buffs.spawn(HEALTH / 2, HEALTH));
  return { buffs, entities, kinds: Object.values(KINDS), read: ({ health, stats }) => [health, stats] };
}

function ticking({ buffs, entities, kinds, read }, active) {
  const bearers = entities.filter((_, index) => index % (entities.length / active) === 0);
  const step = { dt: 1000 / 60 };
  const data = { strength: 0.5, duration: 0.5 };
  // The four buffs of a bearer end on ticks that are far apart.
  const give = (buff, ticks) => {
    const bearer = buff % active;
    data.strength = 0.25 + (bearer % 7) / 4;
    data.duration = ticks / 60;
    buffs.apply(bearers[bearer], kinds[(buff / active) | 0], data);
  };
  for (let buff = 0; buff < 4 * active; buff++) give(buff, 1 + (buff % LIFE));
  let phase = 0;
  return {
    pass() {
      buffs.tick(step);
      for (let buff = phase; buff < 4 * active; buff += LIFE) give(buff, LIFE);
      phase = (phase + 1) % LIFE;
    },
    checksum() {
      let sum = 0;
      for (const [index, bearer] of bearers.entries()) {
        const [health, { moveSpeed, attackSpeed, damageReduction }] = read(bearer);
        sum += (1 + (index % 9)) * Math.round(240 * (health + moveSpeed + attackSpeed + damageReduction));
      }
      return sum;
    },
  };
}

function probed(contender) {
  const figures = () => ({ 'bytes/tick': measureAllocation(contender.pass, { calls: 20_000 }).bytesPerCall });
  return { ...contender, figures };
}

export default [
  {
    name: '10k',
    description: '10,000 entities with 4 buffs each; `shown` also keeps ActiveBuffs for all of them',
    unit: 'tick',
    singleRound: ['slabrt-shown'],
    contenders: {
      slabrt: () => ticking(slabrt(10_000), 10_000),
      'slabrt-shown': () => ticking(slabrt(10_000, true), 10_000),
      plain: () => ticking(plain(10_000), 10_000),
    },
    targets: [faster('plain', 1)],
  },
  {
    name: 'few',
    description: '100 entities with 4 buffs each, among 100,000 without; `alone` has only the 100',
    unit: 'tick',
    rounds: 1,
    contenders: {
      slabrt: () => ticking(slabrt(100_000), 100),
      'slabrt-alone': () => ticking(slabrt(100), 100),
      plain: () => ticking(plain(100_000), 100),
    },
    targets: [within('slabrt-alone', 3)],
  },
  {
    name: 'allocation',
    description: '500 entities with 4 buffs each, which pulse, end and are given again',
    unit: 'tick',
    rounds: 1,
    contenders: { slabrt: () => probed(ticking(slabrt(500), 500)) },
    targets: [atMost(0.1, { figure: 'bytes/tick' })],
  },
];
