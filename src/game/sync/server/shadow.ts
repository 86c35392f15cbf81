/**
 * One component as replicas hold it, and how the world differs from that. Hot path.
 *
 * Invariants: writes to raw columns cannot be seen as they happen, so changes are found by comparing bits with a
 * copy. Only `commit` changes the copy.
 */

import { Handles } from '../../../core/memory/handles.ts';
import { BitSet, Bits, lowestBit } from '../../ecs/bit-set.ts';
import { type Entity, slotOf } from '../../ecs/entity-table.ts';
import type { LossListener } from '../../ecs/storage/storage.ts';
import { slotAfter } from '../slots.ts';
import type { Uids } from '../uids.ts';
import { type Cell, type Channel, cellDiffers, copyRow, Rows, Word } from '../wire/channel.ts';
import { Format, Operation } from '../wire/format.ts';
import type { Writer } from '../wire/writer.ts';
import { type Roster, writeUids } from './roster.ts';

/** A tick calls `scan`, `writeChanges` and `commit`, each before the next. */
export class Shadow implements LossListener {
  readonly channel: Channel;
  readonly copy: Rows;
  /** The storage's rows or, if they hold entities, a copy with uids in their place, which `scan` renews. */
  private readonly rows: Rows;
  private readonly uids: Uids;
  readonly held: BitSet;
  /** For a sparse storage: each held slot's row in the copy. */
  private readonly heldRows: Int32Array | undefined;
  /** As of `scan`. A slot that lost the component and gained it again is both removed and inserted. */
  readonly removed: BitSet;
  readonly inserted: BitSet;
  readonly changed: BitSet;
  /** The slots that have lost the component since the last tick. */
  readonly lost: BitSet;

  /** Cold path. */
  constructor(channel: Channel, uids: Uids) {
    const { slotCount } = channel.storage.table;
    this.channel = channel;
    this.copy = new Rows(new Uint8Array(channel.rows.bytes.length));
    this.rows =
      channel.links.length === 0 ? channel.rows : new Rows(new Uint8Array(channel.rows.bytes.length));
    this.uids = uids;
    this.held = new BitSet(slotCount);
    this.heldRows = channel.storage.sparse === undefined ? undefined : new Int32Array(slotCount);
    this.removed = new BitSet(slotCount);
    this.inserted = new BitSet(slotCount);
    this.changed = new BitSet(slotCount);
    this.lost = new BitSet(slotCount);
    channel.storage.listeners.push(this);
  }

  /** The row in the copy of a held slot. */
  heldRowOf(slot: number): number {
    return this.heldRows === undefined ? slot : this.heldRows[slot];
  }

  lose(word: number, leaving: number): void {
    this.lost.setWord(word, this.lost.words[word] | leaving);
  }

  scan(roster: Roster): void {
    const { present, created } = roster;
    const { links, relation } = this.channel;
    const { held, removed, inserted, changed, lost } = this;
    const { members } = this.channel.storage;
    removed.clear();
    inserted.clear();
    changed.clear();
    for (let word = held.nextWord(0); word !== Bits.End; word = held.nextWord(word + 1)) {
      const staying = held.words[word] & present.words[word] & ~created.words[word];
      const losing = staying & (~members.words[word] | lost.words[word]);
      if (losing !== 0) removed.setWord(word, losing);
    }
    for (let word = members.nextWord(0); word !== Bits.End; word = members.nextWord(word + 1)) {
      const having = members.words[word] & present.words[word];
      const kept = having & held.words[word] & ~created.words[word] & ~lost.words[word];
      const same = links.length === 0 ? kept : kept & ~this.translateAll(word, having, roster);
      inserted.setWord(word, having & ~same);
      if (same === 0) continue;
      changed.setWord(word, same);
      if (this.heldRows === undefined) this.siftDense(word);
      else this.siftSparse(word, this.heldRows);
    }
    if (relation === undefined) return;
    // A replica lacks a relation whose target it lacks, so there may be none to change.
    inserted.addAll(changed);
    changed.clear();
  }

  writeChanges(writer: Writer, uids: Int32Array): void {
    const { inserted, changed, rows } = this;
    const { storage, section, cells } = this.channel;
    writer.openList(section + Operation.Removed);
    writeUids(writer, this.removed, uids);
    writer.closeList();
    writer.openList(section + Operation.Inserted);
    for (let slot = slotAfter(inserted, 0); slot !== Handles.None; slot = slotAfter(inserted, slot)) {
      writer.uid(uids[slot]);
      writer.row(cells, storage.rowAt(slot), rows);
    }
    writer.closeList();
    writer.openList(section + Operation.Changed);
    for (let slot = slotAfter(changed, 0); slot !== Handles.None; slot = slotAfter(changed, slot)) {
      writer.uid(uids[slot]);
      this.writeChangedCells(writer, storage.rowAt(slot));
    }
    writer.closeList();
  }

  /** Writes the rows that replicas hold: that of the slot `only`, or with `Handles.None` all. */
  writeHeld(writer: Writer, uids: Int32Array, only: number): void {
    const { held } = this;
    writer.openList(this.channel.section + Operation.Inserted);
    if (only === Handles.None) {
      for (let slot = slotAfter(held, 0); slot !== Handles.None; slot = slotAfter(held, slot)) {
        this.writeHeldRow(writer, uids, slot);
      }
    } else if (held.has(only)) this.writeHeldRow(writer, uids, only);
    writer.closeList();
  }

  /** Writes a slot's row as it is now. */
  writeLive(writer: Writer, uid: number, slot: number, roster: Roster): void {
    const { rows } = this;
    const { storage, section, cells } = this.channel;
    if (!storage.members.has(slot)) return;
    if (rows !== this.channel.rows) this.translate(slot, this.uids.marker.members, roster.created);
    writer.openList(section + Operation.Inserted);
    writer.uid(uid);
    writer.row(cells, storage.rowAt(slot), rows);
    writer.closeList();
  }

  commit({ present }: Roster): void {
    const { held } = this;
    const { members } = this.channel.storage;
    for (let word = held.nextWord(0); word !== Bits.End; word = held.nextWord(word + 1)) {
      held.setWord(word, held.words[word] & members.words[word] & present.words[word]);
    }
    held.addAll(this.inserted);
    this.lost.clear();
    this.copyRows(this.inserted);
    this.copyRows(this.changed);
  }

  /** Translates those of 32 slots that are `having`, and returns the ones that name a newly created entity. */
  private translateAll(word: number, having: number, { present, created }: Roster): number {
    let naming = 0;
    for (let bits = having; bits !== 0; bits &= bits - 1)
      if (this.translate((word << Bits.Shift) | lowestBit(bits), present, created)) naming |= bits & -bits;
    return naming;
  }

  /**
   * Copies a slot's row with a uid for each entity that is `known`, and 0 for any other. Tells whether an unchanged
   * uid is among the `created`: after a restore it may have gone to another entity, which gets another handle.
   */
  private translate(slot: number, known: BitSet, created: BitSet): boolean {
    const { storage, columns, links, rows } = this.channel;
    const { words } = this.rows;
    const row = storage.rowAt(slot);
    let namesAnother = false;
    copyRow(columns, row, rows, this.rows);
    for (let index = 0; index < links.length; index++) {
      const at = (links[index].start + Math.imul(row, links[index].stride)) >> Word.Shift;
      const target = slotOf(words[at] as Entity);
      const isKnown = storage.table.handles.isLive(words[at] as Entity) && known.has(target);
      words[at] = isKnown ? this.uids.map.uids[target] : Format.NoUid;
      if (isKnown && created.has(target) && words[at] === this.copy.words[at]) namesAnother = true;
    }
    return namesAnother;
  }

  /** Leaves in a word of `changed` the slots whose row differs. It compares all 32 rows, which spares branches. */
  private siftDense(word: number): void {
    const { copy, changed, rows } = this;
    const { columns } = this.channel;
    const first = word << Bits.Shift;
    let differing = 0;
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index];
      differing |=
        column.stride === Word.Bytes
          ? differingWords(rows.words, copy.words, (column.start >> Word.Shift) + first)
          : differingRows(column, first, rows, copy);
    }
    changed.setWord(word, changed.words[word] & differing);
  }

  /** Likewise. A slot that has moved to another row is sent whole. */
  private siftSparse(word: number, heldRows: Int32Array): void {
    const { rows } = this;
    const { storage, cells } = this.channel;
    for (let bits = this.changed.words[word]; bits !== 0; bits &= bits - 1) {
      const slot = (word << Bits.Shift) | lowestBit(bits);
      const row = storage.rowAt(slot);
      const hasMoved = row !== heldRows[slot];
      let same = 0;
      while (same < cells.length && !cellDiffers(cells[same], row, rows, this.copy)) same++;
      if (hasMoved) this.inserted.add(slot);
      if (hasMoved || same === cells.length) this.changed.delete(slot);
    }
  }

  private writeChangedCells(writer: Writer, row: number): void {
    const { rows } = this;
    const { cells } = this.channel;
    for (let first = 0; first < cells.length; first += Format.CellsPerMask) {
      const place = writer.reserve();
      const count = Math.min(Format.CellsPerMask, cells.length - first);
      let mask = 0;
      for (let bit = 0; bit < count; bit++) {
        const cell = cells[first + bit];
        if (!cellDiffers(cell, row, rows, this.copy)) continue;
        mask |= 1 << bit;
        writer.cell(cell, row, rows);
      }
      writer.fill(place, mask);
    }
  }

  private writeHeldRow(writer: Writer, uids: Int32Array, slot: number): void {
    writer.uid(uids[slot]);
    writer.row(this.channel.cells, this.heldRowOf(slot), this.copy);
  }

  private copyRows(slots: BitSet): void {
    const { copy, heldRows, rows } = this;
    const { storage, columns } = this.channel;
    for (let slot = slotAfter(slots, 0); slot !== Handles.None; slot = slotAfter(slots, slot)) {
      const row = storage.rowAt(slot);
      if (heldRows !== undefined) heldRows[slot] = row;
      copyRow(columns, row, rows, copy);
    }
  }
}

/** A bit for each of the 32 words from `start` on that differ. Four a turn, since V8 checks both arrays at each. */
function differingWords(a: Int32Array, b: Int32Array, start: number): number {
  let differing = 0;
  for (let bit = 0; bit < Bits.PerWord; bit += 4) {
    const at = (start + bit) | 0;
    const four =
      +(a[at] !== b[at]) |
      (+(a[(at + 1) | 0] !== b[(at + 1) | 0]) << 1) |
      (+(a[(at + 2) | 0] !== b[(at + 2) | 0]) << 2) |
      (+(a[(at + 3) | 0] !== b[(at + 3) | 0]) << 3);
    differing |= four << bit;
  }
  return differing;
}

/** Likewise for a column of any width, in the 32 rows from `first` on, which fill whole words. */
function differingRows({ start, stride }: Cell, first: number, a: Rows, b: Rows): number {
  const from = (start + Math.imul(first, stride)) | 0;
  const end = (from >> Word.Shift) + stride * (Bits.PerWord / Word.Bytes);
  let differing = 0;
  for (let word = from >> Word.Shift; word < end; word++) {
    if (a.words[word] === b.words[word]) continue;
    for (let byte = word << Word.Shift; byte < (word + 1) << Word.Shift; byte++)
      if (a.bytes[byte] !== b.bytes[byte]) differing |= 1 << (((byte - from) / stride) | 0);
  }
  return differing;
}
