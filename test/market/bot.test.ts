import { defineReactor, defineSystem, read, Shutdown, SourceRegistry } from 'slabrt';
import { Books, Now, PaperOrders, Positions, replay, Symbols } from 'slabrt/market';
import { describe, expect, test } from 'vitest';
import { Feeds, Totals } from '../../src/market/bot/books.ts';
import { Bot } from '../../src/market/bot/bot.ts';
import { Risk, referenceStrategy, Twaps } from '../../src/market/bot/reference-strategy.ts';
import { play } from '../../src/market/play.ts';
import { FileTape } from '../../src/market/tape/file-tape.ts';
import { GeneratedTape } from '../../src/market/tape/generated-tape.ts';
import { Kind, Tick } from '../../src/market/tick.ts';
import { describeRecorded, recordings } from '../support/market.ts';

function startBot(strategy = () => {}) {
  const symbols = new Symbols();
  for (const name of ['AB', 'CD']) symbols.intern(name);
  const bot = new Bot({ symbols, strategy });
  const { world } = bot;
  return {
    world,
    orders: world.resourceMut(PaperOrders),
    held: () => [world.resource(Positions).size[0], world.resource(Positions).cash[0]],
    trade: (price, fields = {}) => bot.frame(Tick.create({ kind: Kind.Trade, price, size: 1, ...fields })),
    quote: (bid, ask) => bot.frame(Tick.create({ kind: Kind.Quote, bid, ask })),
  };
}

describe('the fill rule', () => {
  test.each([
    ['a trade at the buy', 'trade', [99], [0, 0]],
    ['a trade below the buy', 'trade', [98], [2, -198]],
    ['a trade at the sell', 'trade', [101], [0, 0]],
    ['a trade above the sell', 'trade', [102], [-3, 303]],
    ['an ask above the buy', 'quote', [98, 99.5], [0, 0]],
    ['an ask at the buy', 'quote', [98, 99], [2, -198]],
    ['a bid at the sell', 'quote', [101, 102], [-3, 303]],
    ['an empty book', 'quote', [Number.NaN, Number.NaN], [0, 0]],
    ["another symbol's trade", 'trade', [50, { symbol: 1 }], [0, 0]],
  ])('resting orders meet %s', (_, kind, args, held) => {
    const bot = startBot();
    [bot.orders.buyPrice[0], bot.orders.buySize[0]] = [99, 2];
    [bot.orders.sellPrice[0], bot.orders.sellSize[0]] = [101, 3];
    bot[kind](...args);
    bot[kind](...args);
    expect(bot.held()).toEqual(held);
  });

  test('a market order takes the next price on its side, and waits while that side is empty', () => {
    const { orders, quote, trade, held } = startBot();
    orders.marketSize[0] = 2;
    quote(99, Number.NaN);
    expect(held()).toEqual([0, 0]);
    quote(99, 101);
    expect(held()).toEqual([2, -202]);
    orders.marketSize[0] = -1;
    quote(99, 101);
    orders.marketSize[0] = -1;
    trade(100);
    expect(held()).toEqual([0, -3]);
  });

  test('a size that is not a number is an error', () => {
    const { orders, trade } = startBot();
    orders.marketSize[0] = Number.NaN;
    expect(() => trade(100)).toThrow('A size in PaperOrders is NaN');
  });
});

describe('a frame', () => {
  test('takes a sequence number, and never turns time back', () => {
    const { world, trade } = startBot();
    trade(1, { time: 20 });
    trade(1, { time: 10 });
    expect([world.currentSequence, world.resource(Now).time]).toEqual([2, 20]);
  });

  test('has set the time when it announces a symbol', () => {
    const times = [];
    const { trade } = startBot((_, bot) => bot.onSymbol((world) => times.push(world.resource(Now).time)));
    trade(1, { time: 20 });
    expect(times).toEqual([20]);
  });

  test("files a symbol's source under its name", () => {
    const sources = [];
    const { world, trade } = startBot((_, bot) =>
      bot.onSymbol((_world, _symbol, source) => sources.push(source)),
    );
    trade(1, { symbol: 1 });
    expect(sources).toEqual([world.resource(SourceRegistry).get('CD')]);
  });

  test("announces a symbol once, in time for its first tick, and wakes only that symbol's reactors", () => {
    const seen = [];
    const watch = defineReactor('watch', [read(Books)], ({ symbol }, books) => {
      seen.push([symbol, books.price[symbol]]);
    });
    const { trade, quote } = startBot((_, bot) =>
      bot.onSymbol((world, symbol, source) =>
        world.spawnReactor(() => ({ symbol }), watch).subscribe(source),
      ),
    );
    trade(5, { symbol: 1 });
    quote(1, 3);
    trade(6, { symbol: 1 });
    expect(seen).toEqual([
      [1, 5],
      [0, 2],
      [1, 6],
    ]);
  });
});

describe('the reference strategy', () => {
  test('works a large position off in five slices, a second apart', () => {
    const { world, trade, held } = startBot(referenceStrategy);
    for (const price of [100, 99, 98, 97, 96]) trade(price);
    const [position] = held();
    const shares = [0, 100, 200, 900, 1100, 1200, 2100, 3100, 4100, 4200].map((ms) => {
      trade(96, { time: ms * 1000 });
      return Math.round((held()[0] / position) * 5);
    });
    expect(shares).toEqual([5, 5, 4, 4, 4, 3, 3, 2, 1, 0]);
    expect([world.resource(Twaps).finished, world.reactorCount]).toEqual([1, 2]);
  });

  test('halts past the limit, and then fills nothing while the totals go on', () => {
    const { world, orders, trade } = startBot(referenceStrategy);
    world.resourceMut(Risk).limit = 1500;
    trade(100);
    trade(99);
    expect(orders.halted).toBe(false);
    trade(98);
    expect(orders.halted).toBe(true);
    trade(50);
    trade(200);
    expect([world.resource(Positions).fills, world.resource(Totals).trades[0]]).toEqual([2, 5]);
  });

  test('skips its risk systems in a frame without a fill', () => {
    const { world, orders, trade } = startBot(referenceStrategy);
    world.resourceMut(Risk).limit = -1;
    trade(100);
    trade(100);
    expect(orders.halted).toBe(false);
    trade(99);
    expect(orders.halted).toBe(true);
  });
});

async function expectSameOnBothPaths(makeTape) {
  const worlds = [];
  for (const codegen of [true, false]) {
    const tape = makeTape();
    const bot = new Bot({ symbols: tape.symbols, strategy: referenceStrategy, codegen });
    await play(tape, bot);
    worlds.push(bot.world);
  }
  expect(worlds.map((world) => world.dispatchMode)).toEqual(['compiled', 'portable']);
  for (const key of [Now, Books, Totals, Feeds, PaperOrders, Positions, Twaps, Risk]) {
    const [compiled, portable] = worlds.map((world) => world.bytes(world.id(key)));
    expect(Buffer.compare(compiled, portable), key.name).toBe(0);
  }
  const [world] = worlds;
  const { started, finished } = world.resource(Twaps);
  expect(finished).toBeGreaterThan(3);
  expect(world.reactorCount).toBe(2 * world.resource(Symbols).size + started - finished);
}

test('on the generated tape TWAPs come and go, and both paths leave the same bytes', () =>
  expectSameOnBothPaths(() => new GeneratedTape(100_000)));

describeRecorded('on the recorded tapes', () => {
  test.each(recordings)('TWAPs come and go, and both paths leave the same bytes: $name', ({ files }) =>
    expectSameOnBothPaths(() => new FileTape(files)),
  );
});

describe('replay', () => {
  test('ends when a strategy triggers shutdown', async () => {
    const stop = defineSystem('stop', [read(Shutdown)], (shutdown) => shutdown.trigger());
    const summary = await replay([], { strategy: (_, bot) => bot.schedule.add(stop) });
    expect(summary).toMatchObject({ events: 1, stopped: true });
    expect(Object.keys(summary.symbols)).toHaveLength(1);
  });

  test('refuses a path that is not in an array', () =>
    expect(replay('ticks.csv')).rejects.toMatchObject({ code: 'BAD_FILE_LIST' }));

  test.each([
    [{ jornal: 'state' }, 'has no option "jornal"'],
    [{ strategy: './mine.mjs' }, 'strategy takes a function'],
    [{ journal: '' }, 'journal takes the path of a folder'],
    [{ snapshotEvery: 0 }, 'snapshotEvery takes a whole number of 1 or more'],
    [{ signal: new AbortController() }, 'signal takes an AbortSignal'],
    [null, 'takes its options as an object'],
  ])('refuses the options %o', (options, words) =>
    expect(replay([], options)).rejects.toMatchObject({
      code: 'BAD_OPTION',
      message: expect.stringContaining(words),
    }),
  );
});
