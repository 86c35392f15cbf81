/**
 * Lists the entities that meet a query's terms, by intersecting bit sets. Hot path.
 *
 * Invariant: the lists change in `refresh` only, and are in slot order unless parents come first. So a loop over them is not disturbed by
 * what it does, walks each column forwards, and has an order that depends on the world's state alone.
 */
import { type BitSet, Bits, lowestBit } from '../bit-set.ts';
import type { AnyComponent } from '../component.ts';
import type { EntityTable } from '../entity-table.ts';
import type { Relation } from '../relation.ts';
import type { RelationStorage } from '../storage/relation-storage.ts';
import type { Storages } from '../storage/storages.ts';
import { MatchList } from './match-list.ts';
import { ParentsFirst } from './parents-first.ts';
import { type CheckedTerms, requiredBy } from './terms.ts';
import { Tracker } from './tracker.ts';

/** Holds the lists of one query. */
export class Matcher {
  readonly slots: MatchList;
  readonly entities: MatchList;
  readonly trackers: readonly Tracker[];
  /** The same for as long as the matches are. */
  listedVersion: number = -1;
  private readonly table: EntityTable;
  private readonly required: readonly BitSet[];
  private readonly excluded: readonly BitSet[];
  private readonly alternatives: readonly BitSet[];
  private readonly order: ParentsFirst | undefined;
  /** The sets on which the lists depend. */
  private readonly inputs: readonly BitSet[];
  private readonly removals: Tracker | undefined;
  private readonly admitsDeleted: boolean;
  private size: number = 0;

  /** Cold path. Registers the components that are not yet registered. */
  constructor(terms: CheckedTerms, storages: Storages) {
    const { table } = storages;
    const membersOf = (component: AnyComponent): BitSet => storages.ensure(component).members;
    const storageOf = (relation: Relation): RelationStorage => storages.ensure(relation) as RelationStorage;
    const present = requiredBy(terms).map(membersOf);
    this.excluded = terms.without.map(membersOf);
    this.alternatives = terms.anyOf.map(membersOf);
    this.order = terms.parentsFirst && new ParentsFirst(storageOf(terms.parentsFirst));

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
      ...terms.targetOf.map((relation) => storageOf(relation).targets),
    ];

    this.table = table;
    this.trackers = [...trackers.values()];
    this.required = required.length > 0 ? required : [table.alive];
    this.admitsDeleted = required.length + this.alternatives.length === 0;
    this.inputs = [
      ...(this.admitsDeleted ? this.required : required),
      ...this.alternatives,
      ...this.excluded,
      ...(this.order === undefined ? [] : [this.order.relation.members]),
    ];
    this.slots = new MatchList(table.capacity);
    this.entities = new MatchList(table.capacity);
  }

  /**
   * Brings the lists up to date, and returns their length. It costs next to nothing while no input changes.
   * A kernel always passes `pairs`, to be filled in place of the lists: a first slot and its 32 bits, for each word
   * with a match. The length then counts pairs.
   */
  refresh(pairs?: Int32Array): number {
    const { trackers, inputs, removals } = this;
    for (let index = 0; index < trackers.length; index++) trackers[index].poll();
    if (removals !== undefined) this.resize(this.listRemoved(removals));
    else {
      // Versions only grow, so their sum stays the same only if each does.
      let version = 0;
      for (let index = 0; index < inputs.length; index++) version += inputs[index].version;
      if (version !== this.listedVersion) this.relist(version, pairs);
    }
    for (let index = 0; index < trackers.length; index++) trackers[index].noteOwners();
    return this.size;
  }

  /** Empties the lists until the next `refresh`. */
  empty(): void {
    this.listedVersion = -1;
    this.resize(0);
  }

  private relist(version: number, pairs: Int32Array | undefined): void {
    this.listedVersion = version;
    this.resize(this.listMatches(pairs));
    this.order?.sort(this.slots.room, this.entities.room, this.size);
  }

  private resize(size: number): void {
    this.size = size;
    this.slots.resize(size);
    this.entities.resize(size);
  }

  private listMatches(pairs: Int32Array | undefined): number {
    const { required } = this;
    let size = 0;
    for (let block = 0; block < required[0].summary.length; block++) {
      let words = -1;
      for (let index = 0; index < required.length; index++) words &= required[index].summary[block];
      for (; words !== 0; words &= words - 1) {
        const word = (block << Bits.Shift) | lowestBit(words);
        const matches = this.matchesIn(word);
        if (pairs === undefined) size = this.append(size, word << Bits.Shift, matches);
        else if (matches !== 0) {
          pairs[2 * size] = word << Bits.Shift;
          pairs[2 * size++ + 1] = matches;
        }
      }
    }
    return size;
  }

  private matchesIn(word: number): number {
    const { required, excluded, alternatives } = this;
    let bits = this.table.alive.words[word];
    for (let index = 0; index < required.length; index++) bits &= required[index].words[word];
    for (let index = 0; index < excluded.length; index++) bits &= ~excluded[index].words[word];
    if (alternatives.length === 0) return bits;
    let any = 0;
    for (let index = 0; index < alternatives.length; index++) any |= alternatives[index].words[word];
    return bits & any;
  }

  private append(start: number, firstSlot: number, matches: number): number {
    const slots = this.slots.room;
    const entities = this.entities.room;
    const { entries } = this.table.handles;
    if (matches === Bits.All) {
      // Four to a turn, since V8 checks the three arrays anew in each.
      for (let bit = 0; bit < Bits.PerWord; bit += 4) {
        const at = (start + bit) | 0;
        const slot = firstSlot | bit;
        slots[at] = slot;
        slots[at + 1] = slot | 1;
        slots[at + 2] = slot | 2;
        slots[at + 3] = slot | 3;
        entities[at] = entries[slot];
        entities[at + 1] = entries[slot | 1];
        entities[at + 2] = entries[slot | 2];
        entities[at + 3] = entries[slot | 3];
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
  private listRemoved({ removed, owners }: Tracker): number {
    const slots = this.slots.room;
    const entities = this.entities.room;
    const { entries } = this.table.handles;
    let size = 0;
    for (let word = removed.nextWord(0); word !== Bits.End; word = removed.nextWord(word + 1)) {
      const matches = this.matchesIn(word);
      for (let bits = removed.words[word]; bits !== 0; bits &= bits - 1) {
        const slot = (word << Bits.Shift) | lowestBit(bits);
        const isDeleted = entries[slot] !== owners[slot];
        if (isDeleted ? !this.admitsDeleted : (matches & (1 << slot)) === 0) continue;
        slots[size] = slot;
        entities[size++] = owners[slot];
      }
    }
    return size;
  }
}
