// The line to the exchange. It turns messages into inputs and effects into messages, and holds none of the bot's state.
import { defineHandler, type ReadonlyView, read, type WorldBuilder } from 'slabrt';
import { type DirectMessage, DirectWebSocketInstaller } from 'slabrt/io';
import { OrderBooks } from 'slabrt/market';
import { cancelEncoder, createViews, decoder, Message, NewOrder, placeEncoder } from './protocol.ts';
import { Account, type Cancel, type Place, type Reply, Status } from './state.ts';
import { installMarketMaker } from './strategy.ts';

type Answer = { status: number; orderId: bigint; reason: string };
type Waiting = Map<number, (answer: Answer) => void>;

/** Installs the bot on a WebSocket. `onReady` is called once it has caught up with the exchange, before it quotes. */
export function installGateway(builder: WorldBuilder, onReady: () => void) {
  const views = createViews();
  const order = NewOrder.create();
  const bytes = new Uint8Array(Math.max(placeEncoder.maxByteLength, cancelEncoder.maxByteLength));
  const [placing, cancelling]: Waiting[] = [new Map(), new Map()];
  const answerTo = (waiting: Waiting, clientId: number) =>
    new Promise<Answer>((resolve) => waiting.set(clientId, resolve));
  const query = (clientId: number) => line.send(JSON.stringify({ op: 'query', c: clientId }));
  let isBookWanted = false;

  function encodeOrder({ side, price, size }: ReadonlyView<typeof Place.request>, id: number) {
    order.clientId = id;
    order.side = side;
    order.price = price;
    order.size = size;
    return placeEncoder.encode(order, bytes, 0);
  }

  function send(end: number) {
    if (!line.sendText(bytes, 0, end)) throw new Error('The line is down.');
  }

  const { frame, depths, reports } = installMarketMaker(builder, {
    place: {
      // If the line drops now the promise stays pending, since the order may be live.
      async perform(request, id) {
        send(encodeOrder(request, id));
        return accepted(await answerTo(placing, id));
      },
      async reconcile(_, id) {
        query(id);
        const answer = await answerTo(placing, id);
        return answer.status === Status.accepted ? answer : null;
      },
      timeoutMs: 2000,
    },
    cancel: {
      async perform(request: ReadonlyView<typeof Cancel.request>) {
        send(cancelEncoder.encode(request, bytes, 0));
        accepted(await answerTo(cancelling, request.clientId));
      },
      // Asking again is how a cancel is reconciled, and the strategy does that.
      reconcile: () => null,
      timeoutMs: 2000,
    },
  });

  function askForBook() {
    isBookWanted = line.send('{"op":"book"}');
  }

  const onOpen = defineHandler('onOpen', [read(Account)], ({ lastReport }) => {
    for (const clientId of placing.keys()) query(clientId);
    line.send(JSON.stringify({ op: 'login', after: lastReport }));
  });

  const onMessage = defineHandler(
    'onMessage',
    [read(OrderBooks)],
    (books, { bytes, start, end }: DirectMessage) => {
      const kind = decoder.decode(bytes, start, end, views);
      if (kind === Message.book || kind === Message.depth) {
        depths.submit(views[kind]);
        if (books.of(0).isSynced) isBookWanted = false;
        else if (!isBookWanted) askForBook();
      } else if (kind === Message.report) reports.submit(views[kind]);
      else if (kind === Message.placed) answer(placing, views[kind]);
      else if (kind === Message.cancelled) answer(cancelling, views[kind]);
      else if (kind === Message.ready) {
        // The answers before this message reach the bot through promises.
        setImmediate(() => {
          onReady();
          askForBook();
        });
      }
    },
  );

  const line = builder.installDriver(new DirectWebSocketInstaller({ onOpen, onMessage }));
  return { frame, line };
}

function answer(waiting: Waiting, { clientId, status, orderId, reason }: ReadonlyView<typeof Reply>) {
  waiting.get(clientId)?.({ status, orderId, reason });
  waiting.delete(clientId);
}

function accepted(answer: Answer) {
  if (answer.status !== Status.accepted) throw new Error(answer.reason);
  return answer;
}
