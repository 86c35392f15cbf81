// The game without a network: its plugins, its schedule, and what stands on the field at first.
import {
  defineSystem,
  SchedulerInstaller,
  TimerInstaller,
  type World,
  type WorldBuilder,
  write,
} from 'slabrt';
import { buffsPlugin } from 'slabrt/buffs';
import { Ecs, ecsPlugin } from 'slabrt/ecs';
import { SpatialGrid, syncPlugin } from 'slabrt/sync';
import { REPLICATED } from '../shared.ts';
import { fly, score, shoot, tickBuffs } from './combat.ts';
import { collect, fillGrids, steer, walk } from './movement.ts';
import { think } from './opponents.ts';
import { respawn, spawnFighter, spawnPickup } from './spawn.ts';
import { Field, FighterGrid, Opponent, PickupGrid } from './state.ts';

/** Itself, and more bolts than it can have in the air. */
const ENTITIES_PER_FIGHTER = 8;
const OPPONENTS_WITH_SHOWN_BUFFS = 32;
const CELL = 100;

export interface GameSettings {
  readonly maxPlayers: number;
  readonly opponents: number;
  readonly pickups: number;
  readonly width: number;
  readonly height: number;
}

const maintain = defineSystem('maintain', [write(Ecs)], (ecs) => ecs.maintain());

/** Returns the scheduler, to run once a tick. The builder needs a `TimeInstaller` first. */
export function installGame(builder: WorldBuilder, settings: GameSettings) {
  const { maxPlayers, opponents, pickups, width, height } = settings;
  const capacity = (maxPlayers + opponents) * ENTITIES_PER_FIGHTER + pickups;
  builder.installPlugin(ecsPlugin({ capacity }));
  builder.installPlugin(buffsPlugin());
  builder.installPlugin(syncPlugin({ components: REPLICATED }));
  builder.installDriver(new TimerInstaller(respawn));
  builder.register(Field, { width, height });
  builder.register(FighterGrid, new SpatialGrid(CELL));
  builder.register(PickupGrid, new SpatialGrid(CELL));

  // Systems without edges run in the order in which they are added.
  const schedule = new SchedulerInstaller();
  for (const system of [walk, steer, fillGrids, think, collect, shoot, fly, tickBuffs, score, maintain]) {
    schedule.add(system);
  }
  return builder.installDriver(schedule);
}

export function populate(world: World, { opponents, pickups }: GameSettings): void {
  const minds = world.resourceMut(Ecs).writeStorage(Opponent);
  for (let index = 0; index < opponents; index++) {
    minds.add(spawnFighter(world, { shown: index < OPPONENTS_WITH_SHOWN_BUFFS }));
  }
  for (let index = 0; index < pickups; index++) spawnPickup(world, index);
}
