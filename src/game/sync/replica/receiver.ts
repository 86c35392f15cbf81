/**
 * The replica's side: checks a package from end to end, and only then applies it. Hot path.
 *
 * Invariant: nothing after the inspection can throw, so a package is applied whole or not at all.
 */
import { Handles } from '../../../core/memory/handles.ts';
import type { Uids } from '../uids.ts';
import type { Channel } from '../wire/channel.ts';
import { Format, type Kind, Operation, Section } from '../wire/format.ts';
import { Reader } from '../wire/reader.ts';
import type { WireSchema } from '../wire/schema.ts';
import { deleteAll, relate } from './edits.ts';
import { checkHeader, type Position } from './header.ts';
import { Inspector } from './inspector.ts';

/** Applies the packages of one stream to one `Ecs`. */
export class Receiver {
  private readonly uids: Uids;
  private readonly schema: WireSchema;
  private readonly position: Position;
  private readonly reader: Reader;
  private readonly inspector: Inspector;

  /** Cold path. */
  constructor(uids: Uids, schema: WireSchema, position: Position) {
    this.uids = uids;
    this.schema = schema;
    this.position = position;
    this.reader = new Reader(uids);
    this.inspector = new Inspector(uids, schema.channels, this.reader);
  }

  /** The first uid that the last package created. */
  get firstCreated(): number {
    return this.inspector.created.uids[1];
  }

  apply(bytes: Uint8Array, length: number, expected: Kind | undefined, ownUid: number): void {
    const { reader, position } = this;
    reader.open(bytes, length);
    try {
      const kind = checkHeader(reader, this.schema.ticks, expected);
      position.check(reader, kind);
      reader.at = this.inspector.inspect(kind, this.uids.map.find(ownUid));
      this.applyEntities();
      while (reader.at < length) this.applySection(reader.varint() - Section.FirstComponent);
      position.advance(reader, kind);
    } finally {
      reader.close();
    }
  }

  private applyEntities(): void {
    const { uids } = this;
    const { channels } = this.schema;
    const { leaving, renewed, created, createdCount } = this.inspector;
    deleteAll(uids, channels, leaving);
    for (let index = 0; index < channels.length; index++) channels[index].storage.removeAll(renewed);
    for (let index = 1; index <= createdCount; index++) {
      if (uids.map.find(created.uids[index]) === Handles.None) uids.spawnAs(created.uids[index]);
    }
  }

  /** `place` counts the component sections from 0. */
  private applySection(place: number): void {
    const operation = place % Operation.Count;
    const channel = this.schema.channels[(place - operation) / Operation.Count];
    if (operation === Operation.Removed) this.remove(channel);
    else if (operation === Operation.Inserted) this.insert(channel);
    else this.change(channel);
  }

  private remove({ storage }: Channel): void {
    const { reader } = this;
    for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid()) {
      const slot = this.uids.map.find(uid);
      if (slot !== Handles.None) storage.remove(this.uids.entityAt(slot));
    }
  }

  private insert({ storage, relation, cells, rows, rowBytes }: Channel): void {
    const { reader, uids } = this;
    for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid()) {
      const slot = uids.map.find(uid);
      if (slot === Handles.None || relation !== undefined) {
        if (relation !== undefined) relate(uids, relation, slot, reader.wordAt(reader.at));
        reader.skip(rowBytes);
        continue;
      }
      const row = storage.add(uids.entityAt(slot));
      for (let index = 0; index < cells.length; index++) reader.cell(cells[index], row, rows);
    }
  }

  private change({ storage, cells, rows }: Channel): void {
    const { reader } = this;
    const { map } = this.uids;
    for (let uid = reader.uid(); uid !== Format.NoUid; uid = reader.uid()) {
      const slot = map.find(uid);
      if (storage.members.has(slot)) reader.changes(cells, storage.rowAt(slot), rows);
      else reader.skipChanges(cells);
    }
  }
}
