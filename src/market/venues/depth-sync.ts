/**
 * Puts a feed's snapshots and depth updates in order, and turns them into ticks.
 *
 * Invariant: a book that takes these ticks is right, or knows that it is not. An update goes out only if it follows
 * what the book has; those that come while it has nothing wait for the snapshot.
 */
import { withRoom } from '../../core/memory/grow.ts';
import { tooManyBooks } from '../depth/order-books.ts';
import { Fit, fitOf } from '../depth/sequence.ts';
import { EVERY_SYMBOL, Kind } from '../tick.ts';
import { type TickQueue, Word } from './tick-queue.ts';

/** The symbol of a snapshot that names none. */
export const UNNAMED = -1;

/** The numbers of a level in a `DepthMessage`. */
export const enum LevelWord {
  Price,
  Size,
  Side,
  Count,
}

const enum Limit {
  /** What one symbol keeps while it waits. The oldest go first, as the snapshot is least likely to need them. */
  WaitingUpdates = 1000,
  WaitingLevels = 100_000,
  UnnamedSnapshots = 16,
  /** How far a nameless snapshot's id may be from a symbol's updates. Each spot symbol counts for itself. */
  IdDistance = 1_000_000,
}

/** A snapshot or an update. */
export class DepthMessage {
  symbol: number = UNNAMED;
  isSnapshot: boolean = false;
  firstId: number = Number.NaN;
  lastId: number = Number.NaN;
  previousId: number = Number.NaN;
  levels: Float64Array = new Float64Array(0);
  /** Where the levels in use end. */
  end: number = 0;

  /** Hot path. Adds a level, and returns where it starts. `levels` may be another array afterwards. */
  add(side: number): number {
    const at = this.end;
    this.end = at + LevelWord.Count;
    if (this.end > this.levels.length) this.levels = withRoom(this.levels, 2 * this.end);
    this.levels[at + LevelWord.Side] = side;
    return at;
  }

  copy(): DepthMessage {
    return Object.assign(new DepthMessage(), this, { levels: this.levels.slice(0, this.end) });
  }
}

/** What is known of one symbol's book. */
class Track {
  readonly symbol: number;
  isSynced: boolean = false;
  isFresh: boolean = false;
  /** The book's id, or while it waits, that of the latest update. */
  id: number = Number.NaN;
  /** Whether its updates name the first of their ids, and whether they name the update before. */
  hasFirstIds: boolean = false;
  isChained: boolean = false;
  waiting: DepthMessage[] = [];
  waitingWords: number = 0;

  constructor(symbol: number) {
    this.symbol = symbol;
  }
}

/** Hears of each update that finds its book out of sync. `isChained`: it names the one before, as on futures. */
export type UnsyncedListener = (symbol: number, isChained: boolean) => void;

/** The depth of one file or connection. */
export class DepthSync {
  readonly #queue: TickQueue;
  readonly #capacity: number;
  readonly #onUnsynced: UnsyncedListener | undefined;
  readonly #tracks: Map<number, Track> = new Map();
  readonly #unnamed: DepthMessage[] = [];

  constructor(queue: TickQueue, capacity: number, onUnsynced?: UnsyncedListener) {
    this.#queue = queue;
    this.#capacity = capacity;
    this.#onUnsynced = onUnsynced;
  }

  /** Hot path. Keeps no reference to the message. */
  take(message: DepthMessage): void {
    if (message.symbol === UNNAMED) {
      this.#takeUnnamed(message);
      return;
    }
    const track = this.#tracks.get(message.symbol) ?? this.#open(message);
    if (message.isSnapshot) this.#restart(track, message);
    else this.#update(track, message);
    if (!track.isSynced) this.#onUnsynced?.(track.symbol, track.isChained);
  }

  isSynced(symbol: number): boolean {
    return this.#tracks.get(symbol)?.isSynced ?? false;
  }

  /** Takes every book out of sync, since the connection has closed. */
  loseAll(): void {
    this.#queue.add(Kind.Gap, EVERY_SYMBOL);
    for (const track of this.#tracks.values()) {
      track.isSynced = false;
      track.waiting = [];
      track.waitingWords = 0;
    }
  }

  #open(message: DepthMessage): Track {
    if (this.#tracks.size === this.#capacity) throw tooManyBooks(this.#capacity);
    const track = new Track(message.symbol);
    this.#tracks.set(message.symbol, track);
    // The book is listed from now on, even if no snapshot ever comes.
    this.#queue.add(Kind.Gap, track.symbol);
    const snapshot = nearest(this.#unnamed, (held) => held.lastId - message.lastId);
    if (snapshot !== undefined && (Number.isNaN(message.previousId) || this.#unnamed.length === 1)) {
      this.#unnamed.splice(this.#unnamed.indexOf(snapshot), 1);
      this.#restart(track, snapshot);
    }
    return track;
  }

  /** Binance's snapshot names no symbol. All futures share one count, so among several of those it is nobody's. */
  #takeUnnamed(snapshot: DepthMessage): void {
    const tracks = [...this.#tracks.values()];
    const track = nearest(tracks, ({ id }) => id - snapshot.lastId);
    if (track === undefined) {
      if (this.#unnamed.push(snapshot.copy()) > Limit.UnnamedSnapshots) this.#unnamed.shift();
    } else if (tracks.length === 1 || !track.isChained) {
      this.#restart(track, snapshot);
    }
  }

  #restart(track: Track, snapshot: DepthMessage): void {
    // A snapshot that was fetched apart from the stream can be older than the book.
    if (track.isSynced && track.hasFirstIds && snapshot.lastId < track.id) return;
    const { waiting } = track;
    track.waiting = [];
    track.waitingWords = 0;
    track.isSynced = track.isFresh = true;
    this.#queue.add(Kind.Snapshot, track.symbol);
    this.#send(track, snapshot);
    for (const update of waiting) this.#update(track, update);
  }

  #update(track: Track, update: DepthMessage): void {
    track.hasFirstIds = !Number.isNaN(update.firstId);
    track.isChained = !Number.isNaN(update.previousId);
    const fit = track.isSynced ? fitOf(track, update) : Fit.Gap;
    if (fit === Fit.Next) {
      track.isFresh = false;
      this.#send(track, update);
    } else if (fit === Fit.Gap) {
      if (track.isSynced) this.#lose(track);
      this.#hold(track, update);
    }
  }

  #send(track: Track, { levels, end, lastId }: DepthMessage): void {
    const queue = this.#queue;
    for (let from = 0; from < end; from += LevelWord.Count) {
      const at = queue.add(Kind.Level, track.symbol);
      queue.words[at + Word.Price] = levels[from + LevelWord.Price];
      queue.words[at + Word.Size] = levels[from + LevelWord.Size];
      queue.words[at + Word.Side] = levels[from + LevelWord.Side];
    }
    queue.add(Kind.Depth, track.symbol);
    track.id = lastId;
  }

  #lose(track: Track): void {
    track.isSynced = false;
    this.#queue.add(Kind.Gap, track.symbol);
  }

  /** Other venues send their snapshots in the stream, after which no earlier update counts. */
  #hold(track: Track, update: DepthMessage): void {
    track.id = update.lastId;
    if (!track.hasFirstIds) return;
    const { waiting } = track;
    waiting.push(update.copy());
    track.waitingWords += update.end;
    while (
      waiting.length > Limit.WaitingUpdates ||
      track.waitingWords > Limit.WaitingLevels * LevelWord.Count
    ) {
      track.waitingWords -= waiting.shift()?.end ?? 0;
    }
  }
}

function nearest<Item>(items: readonly Item[], offsetOf: (item: Item) => number): Item | undefined {
  const distance = (item: Item): number => Math.abs(offsetOf(item));
  return items
    .filter((item) => distance(item) <= Limit.IdDistance)
    .sort((a, b) => distance(a) - distance(b))[0];
}
