// The state that only the server has.
import { bool, defineResource, f32 } from 'slabrt';
import { defineComponent } from 'slabrt/ecs';

export const HZ = 60;
export const STEP_SECONDS = 1 / HZ;

export const Field = defineResource('Field', { width: f32, height: f32 });

/** What a fighter wants to do. A player's input writes it, or else the system `think`. */
export const Intent = defineComponent('Intent', { x: f32, y: f32, fire: bool });
export const Weapon = defineComponent('Weapon', { secondsToReload: f32 });
export const Lifetime = defineComponent('Lifetime', { seconds: f32 });
/** A fighter that the computer drives. */
export const Opponent = defineComponent('Opponent', { secondsToThink: f32 });
