/** The data of one buff as a caller gives it, and the reusable record in which it is checked and modified. */

import { show, UsageError } from '../../../core/errors.ts';
import type { Entity } from '../../ecs/entity-table.ts';
import { type BuffCategory, CATEGORIES } from './effects.ts';

/** One application of a buff. Times are in seconds. */
export interface BuffData {
  readonly strength: number;
  /** Default: without end. */
  readonly duration?: number | undefined;
  /** How long before it starts. The duration counts from then. Default: 0. */
  readonly delay?: number | undefined;
  /** How long the buffs that this one inflicts last. Default: 5. */
  readonly secondaryDuration?: number | undefined;
  /** For Polymorphed: the game's own number for a body. Default: 0, the bearer's own. */
  readonly body?: number | undefined;
  /** Who is credited with its kills, or `'item'`, which is subject to item effect reduction. */
  readonly source?: Entity | 'item' | undefined;
  readonly categories?: readonly BuffCategory[] | undefined;
}

/** What `modifyData` needs to know of the target and the source. */
export interface BuffContext {
  /** Default: 50. */
  readonly sourceMass?: number | undefined;
  /** Default: 50. */
  readonly targetMass?: number | undefined;
  /** The target's stat. Default: 0. */
  readonly crowdControlResistance?: number | undefined;
  /** The target's stat. Default: 1. */
  readonly itemEffect?: number | undefined;
}

export const enum Default {
  Mass = 50,
  SecondaryDuration = 5,
}

const FIELDS: ReadonlySet<string> = new Set<keyof BuffData>([
  'strength',
  'duration',
  'delay',
  'secondaryDuration',
  'body',
  'source',
  'categories',
]);

/** Fractions start as fractions, so that V8 overwrites those fields in place. */
export class Draft {
  strength: number = 0.5;
  duration: number = 0.5;
  delay: number = 0.5;
  secondaryDuration: number = 0.5;
  body: number = 0;
  /** An entity, or 0. */
  source: number = 0;
  isFromItem: boolean = false;
  categories: number = 0;
  sourceMass: number = 0.5;
  targetMass: number = 0.5;
  resistance: number = 0.5;
  itemEffect: number = 0.5;

  /** Hot path. Takes a caller's data, or refuses it. */
  read(data: BuffData): void {
    checkFields("A buff's data", data, FIELDS);
    const { strength, duration = Number.POSITIVE_INFINITY, delay = 0, body = 0, source = 0 } = data;
    const { secondaryDuration = Default.SecondaryDuration } = data;
    if (!Number.isFinite(strength)) refuseField(data, 'strength', 'a finite number');
    if (!(typeof duration === 'number' && duration >= 0)) refuseField(data, 'duration', '0 or more seconds');
    if (!(Number.isFinite(delay) && delay >= 0)) refuseField(data, 'delay', '0 or more seconds, and finite');
    if (!(typeof secondaryDuration === 'number' && secondaryDuration >= 0))
      refuseField(data, 'secondaryDuration', '0 or more seconds');
    if (typeof body !== 'number' || (body | 0) !== body) refuseField(data, 'body', 'a 32-bit integer');
    if (source !== 'item' && (typeof source !== 'number' || (source | 0) !== source))
      refuseField(data, 'source', "an entity or 'item'");
    this.categories = data.categories === undefined ? 0 : bitsOf(data.categories);
    this.strength = strength;
    this.duration = duration;
    this.delay = delay;
    this.secondaryDuration = secondaryDuration;
    this.body = body;
    this.isFromItem = source === 'item';
    this.source = source === 'item' ? 0 : source;
  }

  /** Hot path. Sets all but the strength and duration, for a buff that another one gives. */
  derive(source: number): void {
    this.delay = 0;
    this.secondaryDuration = Default.SecondaryDuration;
    this.body = 0;
    this.source = source;
    this.isFromItem = false;
    this.categories = 0;
  }
}

/** Hot path. The bits of a list of categories. */
export function bitsOf(categories: readonly BuffCategory[]): number {
  if (!Array.isArray(categories)) refuseField({ categories }, 'categories', 'a list');
  let bits = 0;
  for (let at = 0; at < categories.length; at++) {
    const index = CATEGORIES.indexOf(categories[at]);
    if (index < 0) refuseField({ category: categories[at] }, 'category', `one of ${CATEGORIES.join(', ')}`);
    bits |= 1 << index;
  }
  return bits;
}

/** The categories with these bits. */
export function categoriesOf(bits: number): BuffCategory[] {
  return CATEGORIES.filter((_: BuffCategory, index: number): boolean => (bits & (1 << index)) !== 0);
}

/** Hot path. Refuses what is no object, and a literal with an unknown field. Unlike `checkOptions`, it allocates nothing. */
export function checkFields(subject: string, record: object, fields: ReadonlySet<string>): void {
  if (typeof record !== 'object' || record === null) {
    throw new UsageError('BAD_VALUE', `${subject} must be an object, not ${show(record)}.`);
  }
  if (record.constructor !== Object) return;
  for (const name in record) {
    if (fields.has(name)) continue;
    throw new UsageError(
      'BAD_VALUE',
      `${subject} has no field ${show(name)}. Use ${[...fields].join(', ')}.`,
    );
  }
}

/** Takes the record rather than the value, which the caller would have to box. */
export function refuseField<Fields>(record: Fields, name: keyof Fields & string, takes: string): never {
  throw new UsageError('BAD_VALUE', `The ${name} must be ${takes}, not ${show(record[name])}.`);
}
