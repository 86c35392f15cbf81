// What the server and the page agree on: the replicated components, and the messages beside them.
import { f32, i32, u8 } from 'slabrt';
import { ActiveBuffs, BuffKind, Dead, Health } from 'slabrt/buffs';
import { defineComponent, defineTag } from 'slabrt/ecs';
import type { Uid } from 'slabrt/sync';

export const Position = defineComponent('Position', { x: f32, y: f32 });
export const Fighter = defineComponent('Fighter', { aim: f32, kills: i32, deaths: i32 });
/** `shooter` is a uid, since an entity handle means nothing on a replica. */
export const Bolt = defineComponent('Bolt', { vx: f32, vy: f32, shooter: i32 });
/** `gift` is an index into `GIFTS`. */
export const Pickup = defineComponent('Pickup', { gift: u8 });
/** On a pick-up until it comes back. */
export const Taken = defineTag('Taken');

export const REPLICATED = [Position, Fighter, Bolt, Pickup, Taken, Health, ActiveBuffs, Dead];

/** What the pick-ups give. Flame and Frigid pass Burning and Frozen on to whoever is hit. */
export const GIFTS = [
  { kind: BuffKind.Regeneration, data: { strength: 8, duration: 8 } },
  { kind: BuffKind.Hastened, data: { strength: 0.5, duration: 8 } },
  { kind: BuffKind.ProtectingWard, data: { strength: 0.5, duration: 12 } },
  { kind: BuffKind.Flame, data: { strength: 0.5, duration: 12, secondaryDuration: 3 } },
  { kind: BuffKind.Frigid, data: { strength: 0.4, duration: 12, secondaryDuration: 2 } },
  { kind: BuffKind.Lifesteal, data: { strength: 0.8, duration: 12 } },
];

export const FIGHTER_RADIUS = 17;

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** All that a client may send, as JSON. `x` and `y` go from -1 to 1, and `aim` from -π to π. */
export interface Input {
  x: number;
  y: number;
  aim: number;
  fire: boolean;
}

/** What the server sends as JSON. Its binary messages are packages of `slabrt/sync`. */
export type Notice =
  | { type: 'welcome'; uid: Uid; capacity: number; field: Size }
  | { type: 'names'; names: [Uid, string][] }
  | { type: 'load'; tickMs: number }
  | { type: 'goodbye'; why: string };
