// Compiled against the built declarations, never run. Each @ts-expect-error fails the test if its line compiles.
import {
  array,
  bool,
  type DataSource,
  defineHandler,
  defineObject,
  defineReactor,
  defineResource,
  defineStruct,
  defineSystem,
  f64,
  type Handler,
  type Installer,
  i32,
  local,
  optional,
  type Plugin,
  ReactorNotify,
  type ReadonlyView,
  Registry,
  read,
  SchedulerInstaller,
  Sequence,
  type SystemScheduler,
  type Token,
  type View,
  World,
  write,
} from 'slabrt';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Expected, Actual> extends true ? [] : [never]
) => void;

const Quote = defineStruct({ symbol: i32, bid: f64 });
const Book = defineResource('Book', { mid: f64, open: bool, levels: array(f64, 4) });
const Names = defineObject<Map<string, number>>('Names');
class Gateway {
  private secret = 1;
  sent = 0;
  send(): number {
    return this.secret;
  }
}

// Params are inferred.
defineSystem(
  'infers',
  [write(Book), optional(read(Book)), local(() => ['a']), local(Quote), write(Gateway)],
  (book, maybe, list, quote, gateway) => {
    exactly<number>()(book.mid);
    exactly<boolean>()(book.open);
    exactly<Float64Array>()(book.levels);
    exactly<number | undefined>()(maybe?.mid);
    exactly<string[]>()(list);
    exactly<View<typeof Quote>>()(quote);
    exactly<Gateway>()(gateway);
    book.levels[0] = 1;
    // @ts-expect-error an array field is written through, not replaced
    book.levels = new Float64Array(4);
    // @ts-expect-error no such field
    book.ask = 1;
  },
);

// Nothing is written through read().
defineSystem(
  'reads',
  [read(Book), read(Names), read(Gateway), read(Sequence)],
  (book, names, gateway, sequence) => {
    // @ts-expect-error
    book.mid = 1;
    // @ts-expect-error
    book.levels[0] = 1;
    // @ts-expect-error
    book.levels.fill(0);
    // @ts-expect-error
    book.levels.subarray(1)[0] = 1;
    // @ts-expect-error
    names.set('a', 1);
    // @ts-expect-error
    gateway.sent = 1;
    for (const level of book.levels) exactly<number>()(level);
    return sequence.current > gateway.send();
  },
);

// No unit is async.
// @ts-expect-error
defineSystem('async', [], async () => {});
// @ts-expect-error
defineHandler('async', [read(Book)], async (_book, _event: number) => {});
// @ts-expect-error
defineReactor('async', [], async (_context: object) => {});
// @ts-expect-error a system returns a boolean or nothing
defineSystem('number', [], () => 1);
// @ts-expect-error more arguments than params
defineSystem('extra', [read(Book)], (_book, _extra: number) => {});
// @ts-expect-error a key is not a param
defineSystem('bare', [Book], () => {});

const builder = World.builder();
const bookId = builder.register(Book, { mid: 1, levels: [1, 2] });
builder.register(Gateway, new Gateway());
builder.register(Names, new Map());
builder.register(ReactorNotify, new ReactorNotify(8, 8));
// @ts-expect-error
builder.register(Book, { open: 'yes' });
// @ts-expect-error
builder.register(Book, { missing: 1 });
// @ts-expect-error
builder.register(Names, new Set());
// @ts-expect-error
builder.register(Gateway);

const plugin: Plugin = (inner) => void inner.register(Book);
const installer: Installer<string> = { install: () => 'driver' };
builder.installPlugin(plugin).onBuild((built) => exactly<World>()(built));
exactly<string>()(builder.installDriver(installer));
exactly<number>()(builder.installDriver({ install: (inner) => inner.build().reactorCount }));
exactly<SystemScheduler>()(builder.installDriver(new SchedulerInstaller()));

const world = builder.build();
exactly<ReadonlyView<typeof Book>>()(world.resource(Book));
world.getMut(bookId).mid = world.get(bookId).mid;
world.bytes(bookId);
// @ts-expect-error
world.resource(Book).mid = 1;
// @ts-expect-error
world.get(8);
// @ts-expect-error internals are not in the declarations
world.slab;
// @ts-expect-error
world.run(async () => {});
world.run((polled) => (polled.dispatchReactors() ? undefined : Number.POSITIVE_INFINITY));

// A handler's event is inferred, and may be absent.
const onQuote = defineHandler(
  'onQuote',
  [write(Book)],
  (book, quote: View<typeof Quote>) => (book.mid = quote.bid),
);
exactly<Handler<View<typeof Quote>>>()(onQuote.intoHandler(world.registry));
// @ts-expect-error
onQuote.intoHandler(world.registry).run(world, 5);
// @ts-expect-error
onQuote.intoHandler(world.registry).run(world);
const onNothing = defineHandler('onNothing', [read(Book)], (book) => [book.mid]);
onNothing.intoHandler(world.registry).run(world);
world.runStartup(onNothing);
defineHandler('alone', [], (count: number) => count)
  .intoHandler(world.registry)
  .run(world, 1);

// @ts-expect-error it needs an event
world.runStartup(onQuote);
defineHandler('untyped', [], (event) => exactly<unknown>()(event));

// Contexts and handles.
world.spawnBuiltReactor({ run: (own) => own.registerSource() });
const twap = defineReactor('twap', [], (order: { token: Token; left: number }) => void order.left--);
const { token } = world.spawnReactor((own) => ({ token: own, left: 1 }), twap);
const source: DataSource = world.registerSource();
// @ts-expect-error the context lacks a field
world.spawnReactor((own) => ({ token: own }), twap);
// @ts-expect-error a reactor is no startup unit
world.runStartup(twap);
// @ts-expect-error nor a system
new SchedulerInstaller().add(twap);
defineHandler('spawns', [write(ReactorNotify), read(Registry)], (notify, registry) => {
  notify.register((own) => ({ token: own, left: 2 }), twap, registry).subscribe(source);
  // @ts-expect-error
  notify.mark(token);
  // @ts-expect-error
  notify.mark(1);
  // @ts-expect-error
  notify.subscribe(source, token);
});
