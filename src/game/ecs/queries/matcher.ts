/**
 * Lists the entities that meet a query's terms, by intersecting bit sets. Hot path.
 *
 * Invariant: the lists change in `refresh` only, and are in slot order. So a loop over them is not disturbed by
 * what it does, walks each column forwards, and has an order that depends on the world's state alone.
 */
import { type BitSet, Bits, lowestBit } from '../bit-set.ts';
import type { AnyComponent } from '../component.ts';
import type { EntityTable } from '../entity-table.ts';
import type { Storages } from '../storage/storages.ts';
import { type CheckedTerms, requiredBy } from './terms.ts';
import { Tracker } from './tracker.ts';

/**
 * Large buffers all start at one offset in a page, and a processor stalls a load that follows a store to the same
 * offset in another page. A loop would do just that, with a column and then the list, unless the list is shifted.
 */
const LIST_SHIFT_BYTES: number = 2048;

function createList(length: number): Int32Array {
  return new Int32Array(
    new ArrayBuffer(LIST_SHIFT_BYTES + length * Int32Array.BYTES_PER_ELEMENT),
    LIST_SHIFT_BYTES,
  );
}

/** Holds the lists of one query. */
export class Matcher {
  readonly slots: Int32Array;
  readonly entities: Int32Array;
  readonly trackers: readonly Tracker[];
  private readonly table: EntityTable;
  private readonly required: readonly BitSet[];
  private readonly excluded: readonly BitSet[];
  /** The sets on which the lists depend. */
  private readonly inputs: readonly BitSet[];
  private readonly removals: Tracker | undefined;
  private readonly admitsDeleted: boolean;
  private size: number = 0;
  private listedVersion: number = -1;

  /** Cold path. Registers the components that are not yet registered. */
  constructor(terms: CheckedTerms, storages: Storages) {
    const { table } = storages;
    const membersOf = (component: AnyComponent): BitSet => storages.ensure(component).members;
    const present = requiredBy(terms).map(membersOf);
    this.excluded = terms.without.map(membersOf);

    const trackers = new Map<AnyComponent, Tracker>();
    const track = (component: AnyComponent, comparesValues: boolean): Tracker => {
      const tracker = trackers.get(component) ?? new Tracker(storages.ensure(component), comparesValues);
      trackers.set(component, tracker);
      return tracker;
    };
    const [lostComponent] = terms.removed;
    this.removals =
      lostComponent &&
      track(
        lostComponent,
        terms.changed.some((each: AnyComponent): boolean => each === lostComponent),
      );
    const required = [
      ...terms.changed.map((component: AnyComponent): BitSet => track(component, true).changed),
      ...terms.added.map((component: AnyComponent): BitSet => track(component, false).added),
      ...present,
    ];

    this.table = table;
    this.trackers = [...trackers.values()];
    this.required = required.length > 0 ? required : [table.alive];
    this.admitsDeleted = required.length === 0;
    this.inputs = [...this.required, ...this.excluded];
    this.slots = createList(table.capacity);
    this.entities = createList(table.capacity);
  }

  /** Brings the lists up to date, and returns their length. It costs next to nothing while no input changes. */
  refresh(): number {
    const { trackers, inputs, removals } = this;
    for (let index = 0; index < trackers.length; index++) trackers[index].poll();
    if (removals !== undefined) return this.listRemoved(removals);
    // Versions only grow, so their sum stays the same only if each does.
    let version = 0;
    for (let index = 0; index < inputs.length; index++) version += inputs[index].version;
    if (version !== this.listedVersion) {
      this.listedVersion = version;
      this.size = this.listMatches();
    }
    return this.size;
  }

  private listMatches(): number {
    const { required } = this;
    let size = 0;
    for (let block = 0; block < required[0].summary.length; block++) {
      let words = -1;
      for (let index = 0; index < required.length; index++) words &= required[index].summary[block];
      for (; words !== 0; words &= words - 1) {
        const word = (block << Bits.Shift) | lowestBit(words);
        size = this.append(size, word << Bits.Shift, this.matchesIn(word));
      }
    }
    return size;
  }

  private matchesIn(word: number): number {
    const { required, excluded } = this;
    let bits = this.table.alive.words[word];
    for (let index = 0; index < required.length; index++) bits &= required[index].words[word];
    for (let index = 0; index < excluded.length; index++) bits &= ~excluded[index].words[word];
    return bits;
  }

  private append(start: number, firstSlot: number, matches: number): number {
    const { slots, entities } = this;
    const { entries } = this.table.handles;
    if (matches === Bits.All) {
      for (let bit = 0; bit < Bits.PerWord; bit++) {
        slots[start + bit] = firstSlot + bit;
        entities[start + bit] = entries[firstSlot + bit];
      }
      return start + Bits.PerWord;
    }
    let size = start;
    for (let bits = matches; bits !== 0; bits &= bits - 1) {
      const slot = firstSlot | lowestBit(bits);
      slots[size] = slot;
      entities[size++] = entries[slot];
    }
    return size;
  }

  /** A deleted entity has no components, whatever the next owner of its slot has. */
  private listRemoved({ removed, formerOwners }: Tracker): number {
    const { slots, entities } = this;
    const { entries } = this.table.handles;
    let size = 0;
    for (let word = removed.nextWord(0); word !== Bits.End; word = removed.nextWord(word + 1)) {
      const matches = this.matchesIn(word);
      for (let bits = removed.words[word]; bits !== 0; bits &= bits - 1) {
        const slot = (word << Bits.Shift) | lowestBit(bits);
        const isDeleted = entries[slot] !== formerOwners[slot];
        if (isDeleted ? !this.admitsDeleted : (matches & (1 << slot)) === 0) continue;
        slots[size] = slot;
        entities[size++] = formerOwners[slot];
      }
    }
    return size;
  }
}
