import { World } from 'slabrt';
import { Bearer, Buffs, buffsPlugin, Dead, Energy, Health, Stats } from 'slabrt/buffs';
import { Ecs, ecsPlugin } from 'slabrt/ecs';

/** A world with buffs, and two bearers in it. Each has half of 1,000 health and half of 100 energy. */
export function arena(options = {}, entities = 64) {
  const world = World.builder()
    .installPlugin(ecsPlugin({ capacity: entities }))
    .installPlugin(buffsPlugin(options))
    .build();
  const ecs = world.resourceMut(Ecs);
  const buffs = world.resourceMut(Buffs);
  const view = (component) => (entity) => ecs.readStorage(component).get(entity);

  function spawn(bearer = {}) {
    const entity = ecs.spawn();
    buffs.enrol(entity, { health: 1000, ...bearer });
    buffs.adjust(entity, { health: -(bearer.health ?? 1000) / 2, energy: -(bearer.energy ?? 100) / 2 });
    return entity;
  }

  return {
    world,
    ecs,
    buffs,
    spawn,
    me: spawn(),
    foe: spawn(),
    stats: view(Stats),
    pool: view(Health),
    energyPool: view(Energy),
    death: view(Dead),
    health: (entity) => view(Health)(entity).current,
    energy: (entity) => view(Energy)(entity).current,
    combo: (entity) => view(Bearer)(entity).combo,
    names: (entity) => buffs.list(entity).map(({ kind }) => kind.name),
    run(seconds, hz = 60) {
      for (let step = 0; step < Math.round(seconds * hz); step++) buffs.tick({ dt: 1000 / hz });
    },
  };
}
