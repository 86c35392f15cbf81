// Each finds the changes by itself, encodes them, and applies them to a replica that joined with a full state.
import { f32, i32 } from 'slabrt';
import { defineComponent, Ecs, slotOf } from 'slabrt/ecs';
import { Sync } from 'slabrt/sync';
import { fill, playing, rowsOf } from './shape.mjs';

/** Room for a full state, and so for any tick. */
const bufferBytes = (count) => 1024 + count * 40;

const columnsOf = (length) => ({
  x: new Float32Array(length),
  y: new Float32Array(length),
  hp: new Int32Array(length),
});

export function slabrt(count) {
  const Position = defineComponent('Position', { x: f32, y: f32 });
  const Health = defineComponent('Health', { hp: i32 });
  const [sender, receiver] = [0, 1].map(
    () => new Sync(new Ecs({ capacity: count }), { components: [Position, Health] }),
  );
  const sideOf = ({ ecs }, rowOf) => ({
    ...ecs.writeStorage(Position).columns,
    ...ecs.writeStorage(Health).columns,
    rows: rowsOf(count, rowOf),
  });
  const server = sideOf(sender, () => {
    const entity = sender.spawnSynced();
    sender.ecs.writeStorage(Health).add(entity);
    return sender.ecs.writeStorage(Position).add(entity);
  });
  fill(server);
  const buffer = new Uint8Array(bufferBytes(count));
  receiver.apply(buffer, sender.encodeFullInto(buffer));
  return playing(count, {
    server,
    replica: sideOf(receiver, (entity) => slotOf(receiver.entityFromUid(entity + 1))),
    transfer() {
      const length = sender.encodeTickInto(buffer);
      receiver.apply(buffer, length);
      return length;
    },
  });
}

/** The observer serializer carries entities and membership, and the SoA serializer, in diff mode, the values. */
export async function loadBitecs() {
  const { addComponent, addEntity, createWorld, query } = await import('bitecs');
  const serialization = await import('bitecs/serialization');
  return (count) => {
    const [from, to] = [0, 1].map(() => {
      const { x, y, hp } = columnsOf(count + 1);
      // Typed arrays need no tags, but its diff mode finds their types sooner with them.
      serialization.f32(x);
      serialization.f32(y);
      serialization.i32(hp);
      return { x, y, hp, world: createWorld(), Networked: {}, components: [{ x, y }, { hp }] };
    });
    const buffer = new ArrayBuffer(bufferBytes(count));
    const writeShape = serialization.createObserverSerializer(from.world, from.Networked, from.components, {
      buffer,
    });
    const readShape = serialization.createObserverDeserializer(to.world, to.Networked, to.components);
    const writeValues = serialization.createSoASerializer(from.components, { diff: true, buffer });
    const readValues = serialization.createSoADeserializer(to.components, { diff: true });
    const rows = rowsOf(count, () => {
      const entity = addEntity(from.world);
      for (const component of [from.Networked, ...from.components])
        addComponent(from.world, entity, component);
      return entity;
    });
    const ids = new Map();
    function transfer() {
      const shape = writeShape();
      const values = writeValues(query(from.world, [from.Networked]));
      readShape(shape, ids);
      readValues(values, ids);
      return shape.byteLength + values.byteLength;
    }
    fill({ ...from, rows });
    transfer();
    return playing(count, {
      server: { ...from, rows },
      replica: { ...to, rows: rows.map((row) => ids.get(row)) },
      transfer,
    });
  };
}

/** A hand-written comparison with a copy, and a flat JSON array of the rows that differ. It tracks no membership. */
export function json(count) {
  const [server, sent, replica] = [0, 1, 2].map(() => ({
    ...columnsOf(count),
    rows: rowsOf(count, (row) => row),
  }));
  function transfer() {
    const { x, y, hp } = server;
    const changes = [];
    for (let row = 0; row < count; row++) {
      if (x[row] === sent.x[row] && y[row] === sent.y[row] && hp[row] === sent.hp[row]) continue;
      changes.push(row, x[row], y[row], hp[row]);
      sent.x[row] = x[row];
      sent.y[row] = y[row];
      sent.hp[row] = hp[row];
    }
    const text = JSON.stringify(changes);
    const received = JSON.parse(text);
    for (let at = 0; at < received.length; at += 4) {
      replica.x[received[at]] = received[at + 1];
      replica.y[received[at]] = received[at + 2];
      replica.hp[received[at]] = received[at + 3];
    }
    return text.length;
  }
  fill(server);
  transfer();
  return playing(count, { server, replica, transfer });
}
