// The state that only the server has.
import { bool, defineObject, defineResource, defineStruct, f32, i32, list, u8 } from 'slabrt';
import { defineComponent, defineEvents, defineTag, entity } from 'slabrt/ecs';
import type { SpatialGrid } from 'slabrt/sync';

export const Field = defineResource('Field', { width: f32, height: f32 });
export const FighterGrid = defineObject<SpatialGrid>('FighterGrid');
export const PickupGrid = defineObject<SpatialGrid>('PickupGrid');
export const Hits = defineEvents('Hits', { shooter: entity, target: entity }, { capacity: 8192 });

/** What a fighter wants to do. A player's input writes it, or else the system `think`. */
export const Intent = defineComponent('Intent', { x: f32, y: f32, fire: bool });
/** A player's moves that wait for their tick. `received` numbers the last, and `credit` is how many are due. */
export const Moves = defineComponent('Moves', {
  waiting: list(defineStruct({ number: i32, x: f32, y: f32 }), 24),
  received: i32,
  credit: u8,
});
export const Weapon = defineComponent('Weapon', { secondsToReload: f32 });
export const Lifetime = defineComponent('Lifetime', { seconds: f32 });
/** A fighter that the computer drives. */
export const Opponent = defineTag('Opponent');
/** On a pick-up until it comes back. */
export const Taken = defineTag('Taken');
