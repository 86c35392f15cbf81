/** Has V8 optimise the bot and the venue's decoders before the first real message. Cold path. */
import { messageOf } from '../../core/errors.ts';
import { warmUp } from '../../state/journal/index.ts';
import { Now } from '../bot/books.ts';
import type { Bot } from '../bot/bot.ts';
import { Reading } from '../reading.ts';
import { hostTime } from '../real-time.ts';
import { Symbols } from '../symbols.ts';
import { GeneratedTape } from '../tape/generated-tape.ts';
import { Tick } from '../tick.ts';
import { MessageReader } from '../venues/reader.ts';
import type { Venue } from '../venues/venue.ts';

const enum Sample {
  MicrosecondsApart = 2000,
  Rounds = 40,
  /** V8 optimises the reader of a form after some ten thousand calls. */
  CopiesPerRound = 250,
}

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
  } catch (error) {
    onNote?.(`The bot starts cold, since its warm-up failed: ${messageOf(error)}`);
  }
}

/** Decodes a venue's examples. Readers and buffers change, since V8 drops code that meets a path it has not seen. */
export function warmUpVenue(venue: Venue, books: number): void {
  const examples = (venue.examples ?? []).map((text) => Buffer.from(text));
  const tick = new Reading();
  for (let round = 0; round < Sample.Rounds && examples.length > 0; round++) {
    const reader = new MessageReader(new Symbols(), { venue, books });
    const bytes = Buffer.concat(examples);
    for (let count = 0, start = 0; count < Sample.CopiesPerRound * examples.length; count++) {
      const end = start + examples[count % examples.length].length;
      reader.times.receipt = hostTime();
      reader.read(bytes, start, end);
      start = end % bytes.length;
      // The queue is emptied at each message in the first round, and has to grow in later ones.
      if (count % (4 * round + 1) === 0) while (reader.next(tick));
    }
  }
}
