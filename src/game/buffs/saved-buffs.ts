/**
 * The saved form of a world's buffs. Cold path.
 *
 * Invariants: buffs are listed by slot and then by age, and kinds go by name, so neither the rows in use nor the order
 * of a game's kinds matters. Health, energy and stats are components, which the `Ecs` saves.
 */

import { InputError, show } from '../../core/errors.ts';
import { listSlots } from '../ecs/saving/slot-sets.ts';
import type { Engine } from './engine/engine.ts';
import { Float, Int } from './engine/slab.ts';
import type { BuffKinds } from './kinds/kinds.ts';

const VERSION: number = 1;
const INTS: readonly Int[] = [Int.State, Int.Source, Int.Categories, Int.Body];
const FLOATS: readonly Float[] = [
  Float.Until,
  Float.Paid,
  Float.Left,
  Float.Strength,
  Float.Duration,
  Float.SecondaryDuration,
];

/** What a snapshot holds of `Buffs`. The typed arrays have an element, or one for each lane, for each buff. */
export interface SavedBuffs {
  readonly version: number;
  readonly now: number;
  readonly droppedCount: number;
  /** The names of the kinds in use. */
  readonly names: readonly string[];
  /** Indices in `names`. */
  readonly kinds: Int32Array;
  readonly slots: Int32Array;
  readonly ints: Int32Array;
  readonly floats: Float64Array;
}

export function saveBuffs({ slab, timeline, triggers }: Engine): SavedBuffs {
  const places = new Map<string, number>();
  const kinds = new Int32Array(slab.size);
  const slots = new Int32Array(slab.size);
  const ints = new Int32Array(slab.size * INTS.length);
  const floats = new Float64Array(slab.size * FLOATS.length);
  let index = 0;
  for (const slot of listSlots(slab.occupied.words)) {
    for (let row = slab.first[slot]; row !== 0; row = slab.next(row), index++) {
      const { name } = slab.rules[slab.kindOf(row)].kind;
      kinds[index] = places.get(name) ?? places.size;
      places.set(name, kinds[index]);
      slots[index] = slot;
      for (let at = 0; at < INTS.length; at++) ints[index * INTS.length + at] = slab.ints[2 * row + INTS[at]];
      for (let at = 0; at < FLOATS.length; at++)
        floats[index * FLOATS.length + at] = slab.floats[row + FLOATS[at]];
    }
  }
  const { now } = timeline.moment;
  const { droppedCount } = triggers;
  return { version: VERSION, now, droppedCount, names: [...places.keys()], kinds, slots, ints, floats };
}

/** Refuses what does not fit, and returns the function that restores the rest. */
export function prepareBuffs(engine: Engine, known: BuffKinds, saved: SavedBuffs): () => void {
  const { slab, timeline, triggers, vitals } = engine;
  const { version, names, kinds, slots, ints, floats } = saved;
  if (version !== VERSION) refuse(`The buffs were saved in format ${show(version)}. Use a later slabrt.`);
  if (slots.length > slab.capacity)
    refuse(`The buffs need more room. Raise the option capacity of buffsPlugin() to ${slots.length}.`);
  const indices = names.map((name: string): number =>
    known.indexOf(
      known.fromName(name) ?? refuse(`The buff kind ${show(name)} is unknown. List it in the option kinds.`),
    ),
  );
  const isWhole =
    kinds.length === slots.length &&
    ints.length === slots.length * INTS.length &&
    floats.length === slots.length * FLOATS.length &&
    kinds.every((place: number): boolean => place in indices) &&
    slots.every((slot: number): boolean => slot > 0 && slot < slab.first.length);
  if (!isWhole) refuse('The saved buffs do not fit together, or their bearers do not fit this world.');

  return (): void => {
    for (const slot of listSlots(slab.occupied.words)) slab.clear(slot);
    timeline.deriver.forgetAll();
    timeline.moment.now = saved.now;
    timeline.moment.at = saved.now;
    triggers.droppedCount = saved.droppedCount;
    for (let index = 0; index < slots.length; index++) {
      // A migration may have dropped the bearer.
      if (!vitals.isEnrolled(slots[index])) continue;
      const row = slab.append(slots[index]);
      slab.ints[2 * row + Int.Kind] = indices[kinds[index]];
      for (let at = 0; at < INTS.length; at++) slab.ints[2 * row + INTS[at]] = ints[index * INTS.length + at];
      for (let at = 0; at < FLOATS.length; at++)
        slab.floats[row + FLOATS[at]] = floats[index * FLOATS.length + at];
      slab.setRates(row);
      if (slots[index + 1] !== slots[index]) timeline.schedule(slots[index]);
    }
  };
}

function refuse(message: string): never {
  throw new InputError('RESTORE_REFUSED', message);
}
