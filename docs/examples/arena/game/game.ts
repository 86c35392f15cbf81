// The game without a network: its plugins, its schedule, and what stands on the field at first.
import {
  defineSystem,
  defineSystemSet,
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
import { fly, hurt, shoot } from './combat.ts';
import { collect, fillGrids, steer, walk } from './movement.ts';
import { isTimeToThink, think } from './opponents.ts';
import { addHooks, DRONE, PICKUPS, respawn } from './spawn.ts';
import { Field, FighterGrid, Hits, PickupGrid } from './state.ts';

/** Itself, and more bolts than it can have in the air. */
const ENTITIES_PER_FIGHTER = 8;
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
  builder.register(Hits);
  builder.register(Field, { width, height });
  builder.register(FighterGrid, new SpatialGrid(CELL));
  builder.register(PickupGrid, new SpatialGrid(CELL));

  const [Moving, Acting] = ['Moving', 'Acting'].map(defineSystemSet);
  const schedule = new SchedulerInstaller().configure(Acting, { follows: [fillGrids], precedes: [maintain] });
  for (const system of [walk, steer]) schedule.add(system, { in: [Moving] });
  schedule.add(isTimeToThink).add(think, { in: [Acting], when: [isTimeToThink] });
  for (const system of [collect, shoot, fly, hurt]) schedule.add(system, { in: [Acting], follows: [think] });
  return builder.installDriver(schedule.add(fillGrids, { follows: [Moving] }).add(maintain));
}

export function populate(world: World, { opponents, pickups }: GameSettings): void {
  const ecs = world.resourceMut(Ecs);
  addHooks(world);
  ecs.spawnMany(DRONE, opponents);
  for (let index = 0; index < pickups; index++) ecs.spawn(PICKUPS[index % PICKUPS.length]);
}
