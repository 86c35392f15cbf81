import {
  array,
  bool,
  defineHandler,
  defineObject,
  defineResource,
  defineStruct,
  f64,
  type ReadonlyView,
  type View,
  World,
} from 'slabrt';
import {
  PublisherInstaller,
  Ring,
  RingInstaller,
  type SharedWorld,
  type WaitResult,
  WorldReader,
} from 'slabrt/threads';

const Tick = defineStruct({ price: f64, isBuy: bool, depth: array(f64, 4) });
const Other = defineStruct({ size: f64 });
const ring = Ring.attach(Tick, Ring.create(Tick, 8).share());

// @ts-expect-error the ring may be full
ring.producer().claim().price = 1;
const claimed = ring.producer().claim();
if (claimed) {
  claimed.depth[0] = claimed.price;
  // @ts-expect-error a bool is no number
  claimed.isBuy = 1;
}

const received = ring.consumer().next();
if (received) {
  received.isBuy satisfies boolean;
  Tick.create(received);
  // @ts-expect-error a consumer only reads
  received.price = 1;
}
ring.consumer().waitAsync(5) satisfies Promise<WaitResult>;

const builder = World.builder();
const onTick = defineHandler('onTick', [], (tick: View<typeof Tick>) => tick.price);
const onReadonly = defineHandler('onReadonly', [], (tick: ReadonlyView<typeof Tick>) => tick.price);
const onAny = defineHandler('onAny', [], () => {});
const onOther = defineHandler('onOther', [], (other: View<typeof Other>) => other.size);
builder.installDriver(new RingInstaller(ring, onTick)).poll(builder.build()) satisfies number;
new RingInstaller(ring, onReadonly);
new RingInstaller(ring, onAny);
// @ts-expect-error the handler takes another struct
new RingInstaller(ring, onOther);

const Risk = defineResource('Risk', { exposure: f64 });
const Fees = defineResource('Fees', { paid: f64 });
const shared: SharedWorld = builder.installDriver(new PublisherInstaller([Risk, Fees])).share();
// @ts-expect-error an object has no bytes
new PublisherInstaller([defineObject<Map<string, number>>('Names')]);

WorldReader.attach([Risk, Fees], shared).resource(Fees).paid satisfies number;
const reader = WorldReader.attach([Risk], shared);
// @ts-expect-error a reader only reads
reader.resource(Risk).exposure = 1;
// @ts-expect-error it did not attach to this one
reader.resource(Fees);
