/** Has V8 optimise the way from the socket's bytes to the strategy before the first real message. Cold path. */
import { setImmediate as hostTurn } from 'node:timers/promises';
import { messageOf } from '../../core/errors.ts';
import { warmUp } from '../../state/journal/index.ts';
import { Header, Opcode } from '../../wire/io/direct/websocket-frames.ts';
import { Now } from '../bot/books.ts';
import { Bot } from '../bot/bot.ts';
import type { Feed } from '../feed.ts';
import { play } from '../play.ts';
import { hostTime } from '../real-time.ts';
import { Symbols } from '../symbols.ts';
import { GeneratedTape } from '../tape/generated-tape.ts';
import { Tick } from '../tick.ts';
import { MessageReader } from '../venues/reader.ts';
import type { Venue } from '../venues/venue.ts';
import { LagMeter } from './lag.ts';

/** A feed whose socket is `deliver`. */
export interface StandIn {
  readonly feed: Feed & Required<Pick<Feed, 'stop'>>;
  deliver(bytes: Buffer): void;
}

const enum Sample {
  MicrosecondsApart = 2000,
}

/** A turn has many short reads and a long one. Lengths are odd, so that reads end anywhere in a frame. */
const enum Reads {
  PerTurn = 64,
  /** The first reads are all long. The first real backlog would otherwise have V8 drop the code of the whole read. */
  Backlog = 8,
  ShortBytes = 163,
  LongBytes = 65_521,
}

/** The turns of each stand-in. V8 must have seen several, or it would fit its code to one and drop it for the real feed. */
const ROUNDS: readonly number[] = [4, 4, 8, 300];

const NO_FRAMES: Bot['frames'] = { frame: () => {} };

/** Once V8 has fitted this thread's frames to a real bot, those of stand-ins would only make them slower. */
let hasWarmBot: boolean = false;

/** Plays a generated tape through `stepper`, and puts the bot back. A failure costs only speed, so it is just noted. */
export function warmUpBot(bot: Bot, stepper: Pick<Bot, 'step'>, onNote?: (note: string) => void): void {
  const symbols = bot.world.resourceMut(Symbols);
  const tape = new GeneratedTape(Infinity);
  const tick = Tick.create();
  // A resumed bot goes on from its own time, or its timers would spend the sample on catching up.
  const start = bot.world.resource(Now).time || hostTime();
  let isHolding = false;
  const sample = (index: number): void => {
    if (index === 0 || !isHolding) {
      tape.next(tick);
      tick.symbol = symbols.intern(tape.symbols.name(tick.symbol));
      tick.time = start + index * Sample.MicrosecondsApart;
    }
    isHolding = stepper.step(tick);
  };
  try {
    warmUp(bot.world, sample, { reactors: bot.reactorKinds });
    hasWarmBot = true;
  } catch (error) {
    onNote?.(`The bot starts cold, since its warm-up failed: ${messageOf(error)}`);
  }
}

/** Plays a venue's examples as frames, through stand-ins for the feed and for the bot. Throws if one is broken. */
export async function warmUpFeed(venue: Venue, books: number, createStandIn: () => StandIn): Promise<void> {
  const examples = (venue.examples ?? []).map((text) => Buffer.from(text));
  // A feed would only count it as malformed.
  const reader = new MessageReader(new Symbols(), { venue, books });
  for (const bytes of examples) reader.read(bytes, 0, bytes.length);
  const frames = Buffer.concat(examples.flatMap(frameOf));
  if (frames.length === 0) return;
  for (const turns of ROUNDS) {
    const standIn = createStandIn();
    const { feed } = standIn;
    const bot = new Bot({ symbols: feed.symbols, strategy: () => {} });
    if (hasWarmBot) bot.frames = NO_FRAMES;
    await Promise.all([
      play(feed, bot, undefined, { lag: new LagMeter(feed) }),
      serve(standIn, frames, turns),
    ]);
  }
}

async function serve({ feed, deliver }: StandIn, frames: Buffer, turns: number): Promise<void> {
  const laps = Buffer.alloc(frames.length + Reads.LongBytes, frames);
  for (let read = 0, start = 0; read < turns * Reads.PerTurn; read++) {
    const isNewTurn = read % Reads.PerTurn === 0;
    const isLong = isNewTurn || read < Reads.Backlog;
    if (isNewTurn) await hostTurn();
    const end = start + (isLong ? Reads.LongBytes : Reads.ShortBytes);
    deliver(laps.subarray(start, end));
    start = end % frames.length;
  }
  feed.stop();
}

/** As a server frames it. A text of 64 KiB or more is left out. */
function frameOf(bytes: Buffer): Buffer[] {
  const { length } = bytes;
  const size = length <= Header.LongestShort ? [length] : [Header.Length16, length >> 8, length];
  return length > 0xffff ? [] : [Buffer.of(Header.Final | Opcode.Text, ...size), bytes];
}
