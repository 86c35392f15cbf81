// What the server and the page agree on: the replicated components, how a fighter moves, and the messages.
import { f32, i32, text, u8 } from 'slabrt';
import { ActiveBuffs, BuffKind, Dead, Health } from 'slabrt/buffs';
import { defineComponent, defineRelation } from 'slabrt/ecs';
import { replicate, type Uid } from 'slabrt/sync';

export const HZ = 60;
export const STEP_SECONDS = 1 / HZ;
export const FIGHTER_RADIUS = 17;
export const LONGEST_SIDE = 50_000;
/** A player is sent what is this near, and nothing else. */
export const SIGHT = 800;
/** A message repeats this many moves at most, so that the loss of a few messages loses none. */
export const MOVES_PER_MESSAGE = 8;

export const Position = defineComponent('Position', { x: f32, y: f32 });
export const Fighter = defineComponent('Fighter', { name: text(80), aim: f32, kills: i32, deaths: i32 });
/** What a player needs to predict their fighter: the number of the last move carried out, and its speed. */
export const Pilot = defineComponent('Pilot', { move: i32, speed: f32 });
export const Bolt = defineComponent('Bolt', { vx: f32, vy: f32 });
export const FiredBy = defineRelation('FiredBy', { onTargetDeleted: 'delete' });
/** `gift` is an index into `GIFTS`. */
export const Pickup = defineComponent('Pickup', { gift: u8 });

const PLACE = { min: 0, max: LONGEST_SIDE, precision: 1 / 16 };
const SPEED = { min: -1000, max: 1000, precision: 1 };

export const REPLICATED = [
  replicate(Position, { quantise: { x: PLACE, y: PLACE } }),
  replicate(Fighter, { quantise: { aim: { min: -8, max: 8, precision: 1 / 64 } } }),
  replicate(Pilot, { ownerOnly: true }),
  replicate(Bolt, { quantise: { vx: SPEED, vy: SPEED } }),
  replicate(Health, { quantise: { current: { min: 0, max: 1000, precision: 1 / 4 } } }),
  replicate(ActiveBuffs, { quantise: { secondsLeft: { min: 0, max: 100, precision: 0.1 } } }),
  FiredBy,
  Pickup,
  Dead,
];

/** What the pick-ups give. Flame and Frigid pass Burning and Frozen on to whoever is hit. */
export const GIFTS = [
  { kind: BuffKind.Regeneration, data: { strength: 8, duration: 8 } },
  { kind: BuffKind.Hastened, data: { strength: 0.5, duration: 8 } },
  { kind: BuffKind.ProtectingWard, data: { strength: 0.5, duration: 12 } },
  { kind: BuffKind.Flame, data: { strength: 0.5, duration: 12, secondaryDuration: 3 } },
  { kind: BuffKind.Frigid, data: { strength: 0.4, duration: 12, secondaryDuration: 2 } },
  { kind: BuffKind.Lifesteal, data: { strength: 0.8, duration: 12 } },
];

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** One coordinate after a step. `along` is the direction on its axis, and `across` that on the other. */
export function stride(at: number, along: number, across: number, speed: number, side: number): number {
  // A diagonal is no faster than a straight line.
  const length = Math.max(1, Math.sqrt(along ** 2 + across ** 2));
  const next = at + (along / length) * speed * STEP_SECONDS;
  return Math.max(FIGHTER_RADIUS, Math.min(side - FIGHTER_RADIUS, next));
}

/** The direction of one step. Both go from -1 to 1. */
export type Move = [x: number, y: number];

/** All that a client may send, as JSON. */
export interface Input {
  /** From -π to π. */
  aim: number;
  fire: boolean;
  /** The replica's tick. */
  ack?: number;
  /** The latest moves that the server has not confirmed, and the number of the last of them. */
  moves?: Move[];
  last?: number;
  /** In place of moves, for a client that does not predict: a direction that holds until the next message. */
  x?: number;
  y?: number;
  /** Comes back in a pong. */
  ping?: number;
}

/** What the server sends as JSON. Its binary messages are the packages of a view. */
export type Notice =
  | { type: 'welcome'; uid: Uid; capacity: number; field: Size }
  | { type: 'pong'; ping: number }
  | { type: 'load'; tickMs: number; entities: number }
  | { type: 'goodbye'; why: string };
