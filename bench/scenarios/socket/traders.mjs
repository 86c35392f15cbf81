// Clients that answer each quote with an order: they join the side with more size, for the smaller of the two sizes.
// All send the same bytes, as in {"id":7,"symbol":"BTCUSDT","side":"BUY","type":"LIMIT","price":"61824.01","quantity":"0.5"}.
import { openWs } from './messages.mjs';

/** A handler decodes into a resource, and a system makes the order. `answer` is what the poll function returns. */
export async function slabrtTrader(url, answer) {
  const {
    defineHandler,
    defineResource,
    defineSystem,
    f64,
    read,
    SchedulerInstaller,
    text,
    u8,
    u32,
    World,
    write,
  } = await import('slabrt');
  const { defineDecoder, defineEncoder, is, named, quoted } = await import('slabrt/codec');
  const { DirectWebSocket, DirectWebSocketInstaller } = await import('slabrt/io');

  const Quote = defineResource('Quote', { symbol: text(16), bid: f64, bidSize: f64, ask: f64, askSize: f64 });
  const Order = defineResource('Order', { id: u32, symbol: text(16), side: u8, price: f64, quantity: f64 });
  const decoder = defineDecoder(Quote.struct, {
    data: { s: 'symbol', b: 'bid', B: 'bidSize', a: 'ask', A: 'askSize' },
  });
  const encoder = defineEncoder(Order.struct, {
    id: 'id',
    symbol: 'symbol',
    side: named('side', ['BUY', 'SELL']),
    type: is('LIMIT'),
    price: quoted('price'),
    quantity: quoted('quantity'),
  });
  const out = Buffer.alloc(encoder.maxByteLength);

  const onMessage = defineHandler('onQuote', [write(Quote)], (quote, { bytes, start, end }) => {
    decoder.decode(bytes, start, end, quote);
  });
  const join = defineSystem(
    'join',
    [read(Quote), write(Order), read(DirectWebSocket)],
    (quote, order, venue) => {
      const isBuy = quote.bidSize >= quote.askSize;
      order.id++;
      order.$raw.symbol.set(quote.$raw.symbol);
      order.side = isBuy ? 0 : 1;
      order.price = isBuy ? quote.bid : quote.ask;
      order.quantity = isBuy ? quote.askSize : quote.bidSize;
      venue.sendText(out, 0, encoder.encode(order, out, 0));
    },
  );

  const builder = World.builder();
  const venue = builder.installDriver(
    new DirectWebSocketInstaller({ onMessage, budget: 1, idleTimeoutMs: Infinity }),
  );
  builder.register(Quote);
  builder.register(Order);
  builder.register(DirectWebSocket, venue);
  const scheduler = builder.installDriver(new SchedulerInstaller().add(join));
  const world = builder.build();
  venue.connect(url);
  void world.run(() => {
    // The first event is the opening.
    if (venue.poll(world) > 0 && world.currentSequence > 1) scheduler.run(world);
    return answer;
  });
}

/** A template is quicker than `JSON.stringify`, and is safe for a venue's symbols. */
function orderFor(id, bytes) {
  const { data } = JSON.parse(bytes.toString());
  const bidSize = Number(data.B);
  const askSize = Number(data.A);
  const isBuy = bidSize >= askSize;
  const price = Number(isBuy ? data.b : data.a);
  return `{"id":${id},"symbol":"${data.s}","side":"${isBuy ? 'BUY' : 'SELL'}","type":"LIMIT","price":"${price}","quantity":"${isBuy ? askSize : bidSize}"}`;
}

export async function wsTrader(url) {
  const socket = await openWs(url);
  let id = 0;
  socket.on('message', (bytes) => socket.send(orderFor(++id, bytes)));
}

/** The same code behind the client that queues its events. */
export async function queuedTrader(url, answer) {
  const { defineHandler, World } = await import('slabrt');
  const { WebSocketClientInstaller } = await import('slabrt/io');
  let id = 0;
  const onMessage = defineHandler('onQuote', [], ({ connection, data }) =>
    connection.send(orderFor(++id, data)),
  );
  const builder = World.builder();
  const venue = builder.installDriver(new WebSocketClientInstaller({ onMessage, idleTimeoutMs: Infinity }));
  const world = builder.build();
  venue.connect(url);
  void world.run(() => {
    venue.poll(world);
    return answer;
  });
}
