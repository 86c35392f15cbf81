// A mock exchange with one symbol and one account, on loopback. It shares no code with the bot, and forgives nothing:
// an order that is sent twice is booked twice.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';

type Side = 'buy' | 'sell';

export type Request =
  | { op: 'login'; after: number }
  | { op: 'book' }
  | { op: 'place'; c: number; side: Side; p: string; q: string }
  | { op: 'cancel'; c: number; i: string }
  | { op: 'query'; c: number };

interface Order {
  readonly clientId: number;
  readonly id: bigint;
  readonly side: Side;
  /** In cents. */
  readonly price: number;
  /** In thousandths. */
  left: number;
}

const LEVELS = 5;
const signOf = (side: Side) => (side === 'buy' ? 1 : -1);
const decimal = (steps: number, digits: number) => (steps / 10 ** digits).toFixed(digits);

export class Exchange {
  position = 0;
  cash = 0;
  readonly open = new Set<Order>();
  /** Sees each request before it is handled. */
  onRequest = (_request: Request) => {};
  readonly #server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  readonly #replies = new Map<number, object>();
  readonly #reports: object[] = [];
  #session: WebSocket | undefined;
  #isLoggedIn = false;
  #isSubscribed = false;
  #book = { b: new Map<number, number>(), a: new Map<number, number>() };
  #middle = 10_000;
  #updateId = 0;
  #lastOrderId = 2n ** 63n;
  #seed: number;

  constructor(seed: number) {
    this.#seed = seed;
    this.step();
    this.#server.on('connection', (socket) => {
      // A new session ends the last, with whatever that still had on its way. So "absent" is final.
      this.#session?.terminate();
      this.#session = socket;
      this.#isLoggedIn = this.#isSubscribed = false;
      socket.on('error', () => {});
      socket.on('message', (data) => socket === this.#session && this.#handle(JSON.parse(String(data))));
    });
  }

  async url() {
    if (this.#server.address() === null) await once(this.#server, 'listening');
    return `ws://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  /** Moves the market a little, and fills a part of the orders that it reaches. */
  step() {
    this.#middle += this.#random(5) - 2;
    const before = this.#book;
    const side = (sign: number) =>
      new Map(
        Array.from({ length: LEVELS }, (_, rank) => [
          this.#middle + sign * (rank + 1),
          1 + this.#random(5000),
        ]),
      );
    this.#book = { b: side(-1), a: side(1) };
    const gone = (key: 'b' | 'a') => [...before[key].keys()].filter((price) => !this.#book[key].has(price));
    const [b, a] = (['b', 'a'] as const).map((key) =>
      levelsOf([...gone(key).map((price) => [price, 0]), ...this.#book[key]]),
    );
    const id = ++this.#updateId;
    // Now and then an update is lost, and the bot must notice.
    if (this.#isSubscribed && this.#random(50) > 0) this.#send({ e: 'depth', U: id, u: id, b, a });
    for (const order of this.open) {
      if (signOf(order.side) * (this.#middle - order.price) <= 1)
        this.#report(order, Math.min(order.left, 1 + this.#random(1200)));
    }
  }

  /** The account, in the words that the bot uses. */
  describe() {
    const open = Array.from(
      this.open,
      ({ id, side, left, price }) => `#${id} ${side} ${decimal(left, 3)} at ${decimal(price, 2)}`,
    );
    return `position ${decimal(this.position, 3)}, cash ${decimal(this.cash, 5)}, open: ${open.join(', ') || 'none'}`;
  }

  close() {
    for (const socket of this.#server.clients) socket.terminate();
    this.#server.close();
  }

  #handle(request: Request) {
    this.onRequest(request);
    if (request.op === 'login') {
      this.#isLoggedIn = true;
      for (const report of this.#reports.slice(request.after)) this.#send(report);
      this.#send({ e: 'ready' });
    } else if (request.op === 'book') {
      this.#isSubscribed = true;
      this.#send({
        e: 'book',
        u: this.#updateId,
        b: levelsOf([...this.#book.b]),
        a: levelsOf([...this.#book.a]),
      });
    } else if (request.op === 'place') {
      const reply = { e: 'placed', c: request.c, ...this.#place(request) };
      this.#replies.set(request.c, reply);
      this.#send(reply);
    } else if (request.op === 'query') {
      this.#send(this.#replies.get(request.c) ?? { e: 'placed', c: request.c, status: 'absent' });
    } else {
      const order = [...this.open].find(({ id }) => id === BigInt(request.i));
      if (order !== undefined) this.#report(order, 0);
      this.#send({
        e: 'cancelled',
        c: request.c,
        ...(order ? { status: 'accepted' } : rejected('no such order')),
      });
    }
  }

  #place({ c, side, p, q }: Extract<Request, { op: 'place' }>) {
    if (!/^\d+\.\d\d$/.test(p) || !/^\d+\.\d\d\d$/.test(q)) return rejected('bad precision');
    const [price, left] = [p, q].map((text) => Number(text.replace('.', '')));
    if (signOf(side) * (this.#middle - price) < 0) return rejected('would cross');
    if (this.#random(20) === 0) return rejected('too many orders');
    this.open.add({ clientId: c, id: ++this.#lastOrderId, side, price, left });
    return { status: 'accepted', i: this.#lastOrderId };
  }

  /** Fills `size` of an order, or with 0 cancels it. */
  #report(order: Order, size: number) {
    const { clientId: c, side, price } = order;
    order.left = size === 0 ? 0 : order.left - size;
    if (order.left === 0) this.open.delete(order);
    this.position += signOf(side) * size;
    this.cash -= signOf(side) * size * price;
    const n = this.#reports.length + 1;
    const report = {
      e: 'report',
      n,
      c,
      side,
      p: decimal(price, 2),
      q: decimal(size, 3),
      left: decimal(order.left, 3),
    };
    this.#reports.push(report);
    if (this.#isLoggedIn) this.#send(report);
  }

  /** Order ids go out as bare numbers, of which `JSON.parse` would lose the last digits. */
  #send(message: object) {
    const text = JSON.stringify(message, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));
    this.#session?.send(text.replace(/"(\d+)n"/g, '$1'), () => {});
  }

  #random(bound: number) {
    this.#seed = (Math.imul(this.#seed, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.#seed / 2 ** 32) * bound);
  }
}

const rejected = (reason: string) => ({ status: 'rejected', reason });
const levelsOf = (levels: number[][]) => levels.map(([price, size]) => [decimal(price, 2), decimal(size, 3)]);
