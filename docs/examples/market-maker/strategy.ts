// One bid and one offer around the middle of the book, leaning against the position. It knows no socket and no journal.
import {
  defineHandler,
  defineSystem,
  type ReadonlyView,
  read,
  SchedulerInstaller,
  type WorldBuilder,
  write,
} from 'slabrt';
import { type EffectHandling, FrameInstaller, type Outcome } from 'slabrt/journal';
import { type Levels, OrderBooks, orderBooksPlugin } from 'slabrt/market';
import { Account, Cancel, Depth, Place, Report, Side } from './state.ts';

const HALF_SPREAD = 2;
const ORDER_SIZE = 1500;
const MAX_POSITION = 6000;

const onDepth = defineHandler(
  'onDepth',
  [write(OrderBooks), write(Account)],
  (books, account, depth: ReadonlyView<typeof Depth>) => {
    const book = books.open(0);
    if (depth.isWhole) book.reset(depth.lastId);
    else if (!book.accept(depth)) return;
    setLevels(book.bids, depth.bids);
    setLevels(book.asks, depth.asks);
    account.hasNewDepth = true;
  },
);

function setLevels(side: Levels, levels: ReadonlyView<typeof Depth>['bids']) {
  for (let index = 0; index < levels.size; index++) side.set(levels.at(index).price, levels.at(index).size);
}

const onReport = defineHandler(
  'onReport',
  [write(Account)],
  (account, report: ReadonlyView<typeof Report>) => {
    account.lastReport = report.number;
    account.position += report.side * report.size;
    account.cash -= report.side * report.size * report.price;
    const order = account.orders.get(report.clientId);
    if (order !== undefined) order.left = report.left;
    if (report.left === 0) account.orders.delete(report.clientId);
  },
);

// An order may be filled before its acknowledgement is handled. After a timeout it may still be live, and so is kept.
const onPlaced = defineHandler(
  'onPlaced',
  [write(Account)],
  (account, { id, status, result }: Outcome<typeof Place>) => {
    if (status === 'done') account.orders.get(id)?.$raw.orderId.set(result.$raw.orderId);
    if (status !== 'failed') return;
    account.orders.delete(id);
    account.rejections++;
  },
);

// Only a report closes an order. Cancelling twice does no harm, so one that is in doubt is simply asked for again.
const onCancelled = defineHandler(
  'onCancelled',
  [write(Account)],
  (account, { status, request }: Outcome<typeof Cancel>) => {
    const order = account.orders.get(request.clientId);
    if (order !== undefined && status !== 'done') order.isCancelling = false;
  },
);

const bookMoved = defineSystem('bookMoved', [write(Account), read(OrderBooks)], (account, books) => {
  const { hasNewDepth } = account;
  account.hasNewDepth = false;
  return hasNewDepth && books.of(0).bids.count > 0 && books.of(0).asks.count > 0;
});

function quoting(name: string, side: number) {
  const params = [read(OrderBooks), write(Account), write(Place), write(Cancel)] as const;
  return defineSystem(name, params, (books, { orders, position }, places, cancels) => {
    const { bids, asks } = books.of(0);
    const price = Math.round((bids.price(0) + asks.price(0)) / 2 - position / 2000) - side * HALF_SPREAD;
    for (let index = 0; index < orders.size; index++) {
      const order = orders.at(index);
      if (order.side !== side) continue;
      const isAmiss =
        Math.abs(order.price - price) > 1 && !order.isCancelling && !order.$raw.orderId.equals(0);
      const cancel = isAmiss ? cancels.claim() : undefined;
      if (cancel === undefined) return;
      cancel.clientId = orders.keyAt(index).toNumber();
      cancel.$raw.orderId.set(order.$raw.orderId);
      cancels.publish();
      order.isCancelling = true;
      return;
    }
    const request = side * position + ORDER_SIZE <= MAX_POSITION ? places.claim() : undefined;
    if (request === undefined) return;
    request.side = side;
    request.price = price;
    request.size = ORDER_SIZE;
    const order = orders.add(places.publish());
    order.side = side;
    order.price = price;
    order.left = ORDER_SIZE;
  });
}

/** How orders reach an exchange. */
export interface Venue {
  readonly place: Omit<EffectHandling<typeof Place>, 'onOutcome'>;
  readonly cancel: Omit<EffectHandling<typeof Cancel>, 'onOutcome'>;
}

export function installMarketMaker(builder: WorldBuilder, venue: Venue) {
  builder.register(Account);
  builder.installPlugin(orderBooksPlugin({ books: 1, levels: 64 }));
  const schedule = new SchedulerInstaller()
    .add(bookMoved)
    .add(quoting('bid', Side.buy), { after: [bookMoved] })
    .add(quoting('offer', Side.sell), { after: [bookMoved] });
  const frame = builder.installDriver(new FrameInstaller({ schedules: [schedule] }));
  frame.effect(Place, { ...venue.place, onOutcome: onPlaced });
  frame.effect(Cancel, { ...venue.cancel, onOutcome: onCancelled });
  return {
    frame,
    depths: frame.input('depth', Depth, onDepth),
    reports: frame.input('report', Report, onReport),
  };
}
