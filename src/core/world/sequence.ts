/** The event counter. It lives in the first word of the slab, so counting past 2^31 allocates nothing. */
import { LimitError, show, UsageError } from '../errors.ts';

const enum Counter {
  /** The index of its word. */
  Word = 0,
  /** The last integer before doubles begin to skip some. */
  Max = 2 ** 53,
}

/** The world's sequence number as a resource: `read(Sequence)` or `write(Sequence)`. */
export class Sequence {
  private readonly words: Float64Array;

  /** @internal */
  constructor(slab: ArrayBufferLike) {
    this.words = new Float64Array(slab);
  }

  /** The number of the event being handled; 0 before the first. */
  get current(): number {
    return this.words[Counter.Word];
  }

  /** Starts the next event and returns its number. Hot path. */
  next(): number {
    // In two parts, so that V8 always inlines this one, and never boxes a result above 2^31.
    this.advance();
    return this.words[Counter.Word];
  }

  private advance(): void {
    if (this.words[Counter.Word] === Counter.Max) refuseOverflow();
    this.words[Counter.Word]++;
  }

  /** @internal */
  set(sequence: number): void {
    if (!Number.isInteger(sequence) || sequence < 0 || sequence > Counter.Max) {
      throw new UsageError(
        'BAD_SEQUENCE',
        `A sequence is a whole number from 0 to 2^53, not ${show(sequence)}.`,
      );
    }
    this.words[Counter.Word] = Math.abs(sequence);
  }

  /** @internal Makes a function that copies the current number to word `word` of the slab. */
  stamper(word: number): () => void {
    const { words } = this;
    return (): void => {
      words[word] = words[Counter.Word];
    };
  }

  /** @internal The number last copied to word `word`. */
  stampAt(word: number): number {
    return this.words[word];
  }
}

function refuseOverflow(): never {
  throw new LimitError(
    'SEQUENCE_OVERFLOW',
    'The sequence has reached 2^53 and cannot count on exactly. Lower it with setSequence().',
  );
}
