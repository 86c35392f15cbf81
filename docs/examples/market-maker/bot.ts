// The bot's process. Arguments: the exchange's address, or "replay" to repeat the journal, and the journal's folder.
import { World } from 'slabrt';
import { stateDigest } from 'slabrt/journal';
import { installGateway } from './gateway.ts';
import { Account, PRICE_DIGITS, SIZE_DIGITS } from './state.ts';

const [url, folder] = process.argv.slice(2);
const builder = World.builder();
const { frame, line } = installGateway(builder, () => report('in step'));
const world = builder.build();

function report(when: string) {
  const { position, cash, orders } = world.resource(Account);
  const decimal = (steps: number, digits: number) => (steps / 10 ** digits).toFixed(digits);
  const open = Array.from(
    orders,
    ([, { orderId, side, left, price }]) =>
      `#${orderId} ${side > 0 ? 'buy' : 'sell'} ${decimal(left, SIZE_DIGITS)} at ${decimal(price, PRICE_DIGITS)}`,
  );
  console.log(
    `${when}: position ${decimal(position, SIZE_DIGITS)}, cash ${decimal(cash, PRICE_DIGITS + SIZE_DIGITS)}, ` +
      `open: ${open.sort().join(', ') || 'none'}`,
  );
}

if (url === 'replay') frame.replay(folder);
else {
  await frame.open(folder, { history: true, snapshotEvery: 200 });
  world.shutdownHandle().enableSignals();
  line.connect(url);
  await frame.run(line);
  line.close();
  frame.close();
}
report('at the end');
console.log(`digest ${stateDigest(world)}`);
