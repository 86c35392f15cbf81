// Each client its own view: a pass moves every entity on the server, and encodes a package for every client.
import { f32 } from 'slabrt';
import { defineComponent, Ecs } from 'slabrt/ecs';
import { replicate, SpatialGrid, Sync } from 'slabrt/sync';
import { faster, within } from '../harness/targets.mjs';
import { allocationRow } from '../support/allocation.mjs';

const SHAPE = { entities: 5000, clients: 100, seen: 100 };
const CHECK_PASSES = 5;
const SIDE = 1000;
/** 16 bits a coordinate, for both libraries. */
const RANGE = { min: 0, max: 65_535 / 64, precision: 1 / 64 };

/** Always in the field, and a multiple of a quarter, which the checksum can tell through any quantisation. */
const xAt = (entity, tick) => ((entity * 37 + tick) % (SIDE * 4)) / 4;
const yAt = (entity, tick) => ((entity * 1009 + tick * 3) % (SIDE * 4)) / 4;
const digest = (x, y) => Math.round(x * 4) + 7 * Math.round(y * 4);

/** Scattered over all entities, as those near a player are. */
function seenBy(client, { entities, seen }) {
  const chosen = new Set();
  for (let state = client + 1; chosen.size < seen; chosen.add(state % entities))
    state = (state * 48_271) % 0x7fffffff;
  return [...chosen];
}

/** Times the server alone. The clients decode only the passes that lead to the checksum. */
function serving({ clients }, { move, send, receive, sumOf }) {
  let bytes = 0;
  let packages = 0;
  let isChecking = true;
  const deliver = (client, sent, length = sent.length) => {
    bytes += length;
    packages++;
    if (isChecking) receive(client, sent, length);
  };
  return {
    pass(index) {
      move(index + 1);
      send(deliver);
    },
    checksum() {
      [isChecking, bytes, packages] = [false, 0, 0];
      return Array.from({ length: clients }, (_, client) => sumOf(client));
    },
    figures: () => ({ 'bytes/client': bytes / packages }),
  };
}

function slabrt({ isQuantised, lossy, isNear, maxBytes, buffer, shape = SHAPE } = {}) {
  const Position = defineComponent('Position', { x: f32, y: f32 });
  const components = [isQuantised ? replicate(Position, { quantise: { x: RANGE, y: RANGE } }) : Position];
  const server = new Sync(new Ecs({ capacity: shape.entities }), { components });
  const entities = Array.from({ length: shape.entities }, () =>
    server.createEntitySynced().with(Position).build(),
  );
  const all = server.ecs.query({ write: { position: Position } }).refresh();
  const { x, y } = all.position;
  const views = Array.from({ length: shape.clients }, () => server.createView({ lossy, maxBytes }));
  const replicas = views.map(() => new Sync(new Ecs({ capacity: 4 * shape.seen }), { components }));
  const range = SIDE * Math.sqrt(shape.seen / shape.entities / Math.PI);
  const grid = new SpatialGrid(range / 2);
  views.forEach((view, client) => {
    if (!isNear) for (const entity of seenBy(client, shape)) view.show(entities[entity]);
  });
  return serving(shape, {
    move(tick) {
      const { size, slots } = all;
      for (let index = 0; index < size; index++) {
        x[slots[index]] = xAt(index, tick);
        y[slots[index]] = yAt(index, tick);
      }
    },
    send(deliver) {
      server.endTick();
      if (isNear) grid.fill(all, x, y);
      for (let client = 0; client < views.length; client++) {
        const view = views[client];
        if (isNear) view.showNear(grid, x[all.slots[client]], y[all.slots[client]], range);
        if (buffer) deliver(client, buffer, view.encodeInto(buffer));
        else deliver(client, view.encode());
        // Acknowledgements take 100 ms at 60 Hz.
        if (lossy) view.acknowledge(server.tick - 6);
      }
    },
    receive: (client, bytes, length) => replicas[client].apply(bytes, length),
    sumOf(client) {
      const seen = replicas[client].ecs.query({ read: { position: Position } }).refresh();
      let sum = 0;
      for (let index = 0; index < seen.size; index++)
        sum += digest(seen.position.x[seen.slots[index]], seen.position.y[seen.slots[index]]);
      return sum;
    },
  });
}

/** As its README has it: one shared encoding, and then each view's part. */
async function colyseus({ isQuantised } = {}) {
  const { Decoder, Encoder, StateView, schema, t } = await import('@colyseus/schema');
  const coordinate = () =>
    isQuantised ? t.quantized({ min: RANGE.min, max: RANGE.max, bits: 16 }) : t.float32();
  const Unit = schema({ x: coordinate(), y: coordinate() }, 'Unit');
  const State = schema({ units: t.map(Unit).view() }, 'State');
  Encoder.BUFFER_SIZE = 1 << 20;
  const state = new State();
  const encoder = new Encoder(state);
  const units = Array.from({ length: SHAPE.entities }, () => new Unit({ x: 0, y: 0 }));
  for (const [entity, unit] of units.entries()) state.units.set(String(entity), unit);
  const views = Array.from({ length: SHAPE.clients }, () => new StateView());
  const decoders = views.map(() => new Decoder(new State()));
  views.forEach((view, client) => {
    for (const entity of seenBy(client, SHAPE)) view.add(units[entity]);
  });
  return serving(SHAPE, {
    move(tick) {
      for (let index = 0; index < units.length; index++) {
        units[index].x = xAt(index, tick);
        units[index].y = yAt(index, tick);
      }
    },
    send(deliver) {
      const iterator = { offset: 0 };
      encoder.encode(iterator);
      const shared = iterator.offset;
      for (let client = 0; client < views.length; client++)
        deliver(client, encoder.encodeView(views[client], shared, iterator));
      encoder.discardChanges();
    },
    receive: (client, bytes) => decoders[client].decode(bytes),
    sumOf: (client) =>
      [...decoders[client].state.units.values()].reduce((sum, { x, y }) => sum + digest(x, y), 0),
  });
}

const tiny = { isQuantised: true, buffer: new Uint8Array(2000), shape: { entities: 8, clients: 1, seen: 4 } };

export default [
  {
    name: 'tick',
    description:
      '5,000 moving entities, and 100 clients that see 100 each; the server moves them, and encodes',
    unit: 'tick',
    checkPasses: CHECK_PASSES,
    oneCore: true,
    singleRound: ['slabrt-lossy', 'colyseus-quantised'],
    contenders: {
      slabrt: () => slabrt(),
      'slabrt-quantised': () => slabrt({ isQuantised: true }),
      'slabrt-lossy': () => slabrt({ isQuantised: true, lossy: true }),
      colyseus: () => colyseus(),
      'colyseus-quantised': () => colyseus({ isQuantised: true }),
    },
    targets: [
      faster('colyseus', 5),
      faster('colyseus', 5, { of: 'slabrt-quantised' }),
      within('colyseus', 0.5, { of: 'slabrt-quantised', figure: 'bytes/client' }),
    ],
  },
  {
    name: 'near',
    description: 'the same, quantised, with each view filled anew at every tick from a grid',
    unit: 'tick',
    checkPasses: CHECK_PASSES,
    rounds: 1,
    oneCore: true,
    unequalWork: true,
    contenders: {
      slabrt: () => slabrt({ isQuantised: true, isNear: true }),
      'slabrt-300-bytes': () => slabrt({ isQuantised: true, isNear: true, maxBytes: 300 }),
    },
  },
  allocationRow({
    name: 'allocation',
    description: 'an operation is a tick of 8 entities, and one view of them encoded into a buffer',
    paths: { shown: () => slabrt(tiny), near: () => slabrt({ ...tiny, isNear: true, lossy: true }) },
  }),
];
