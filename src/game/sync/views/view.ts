/**
 * One client's part of a replicated world, and its place in the exchange of packages.
 *
 * Invariants: a tick has one package, however often it is asked for, so an acknowledgement is never ambiguous. A view
 * only reads the ledger, so nothing that its client does can reach another.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import { BOOLEAN, checkOptions, wholeNumber } from '../../../core/world/options.ts';
import { type Entity, slotOf } from '../../ecs/entity-table.ts';
import { BufferTooSmallError, checkTarget, notSynced } from '../arguments.ts';
import { Probe, SpatialGrid } from '../grid.ts';
import type { Sender } from '../server/sender.ts';
import { Header } from '../wire/format.ts';
import { BitWriter } from './bits.ts';
import { Encoder, Priority } from './encoder.ts';
import { Entries, Entry, Flag, Window } from './entries.ts';
import { MODE_BITS, Mode, MostBits, ViewFormat } from './format.ts';
import { type Ledger, Shift } from './ledger.ts';

/** Options of `createView`. */
export interface ViewOptions {
  /** Whether packages may be lost, repeated or reordered. The client must then acknowledge. Default: false. */
  readonly lossy?: boolean | undefined;
  /** The budget of a package, 64 or more. What does not fit waits for a later one. Default: none. */
  readonly maxBytes?: number | undefined;
}

/** How much further than its range `showNear` lets an entity go before it hides it. */
const MARGIN = 1.1;
/** With more departures than this unconfirmed, and more than are in view, a fresh state is the shorter way. */
const MOST_LEAVING = 1024;

/** Cold path. Returns a copy. */
export function checkViewOptions(options: ViewOptions): ViewOptions {
  return checkOptions('view', options, { lossy: BOOLEAN, maxBytes: wholeNumber(64) });
}

/** The entities that one client sees. The server does not refer to it: drop it when the client leaves. */
export class SyncView {
  private readonly sender: Sender;
  private readonly ledger: Ledger;
  private readonly entries: Entries;
  private readonly encoder: Encoder;
  private readonly writer: BitWriter = new BitWriter();
  private readonly stream: number;
  private readonly isLossy: boolean;
  /** 0 for none. */
  private readonly maxBytes: number;
  /** The tick of each remembered package, or 0. */
  private readonly ticks: Int32Array = new Int32Array(Window.Packages);
  private newest: number = 0;
  /** How many packages are newer than the last that was acknowledged. */
  private unanswered: number = 0;
  /** The tick that the client is known to have or, while `isFresh`, that at which the fresh state began. */
  private baseline: number = 0;
  private isFresh: boolean = true;
  private encodedTick: number = 0;
  /** Whether the caller never got the last package. */
  private isWithheld: boolean = false;
  private era: number = 0;
  /** The point of `showNear`, which is kept so short that V8 always inlines it, and so boxes neither. */
  private x: number = 0.5;
  private y: number = 0.5;

  /** @internal */
  constructor(sender: Sender, { lossy = false, maxBytes = 0 }: ViewOptions) {
    this.sender = sender;
    this.ledger = sender.openLedger();
    this.entries = new Entries(this.ledger);
    this.encoder = new Encoder(this.ledger, this.entries, this.writer);
    this.stream = sender.nextViewStream();
    this.isLossy = lossy;
    this.maxBytes = maxBytes;
  }

  /** The tick of its last package, or 0 before the first. */
  get tick(): number {
    return this.encodedTick;
  }

  /** Puts a replicated entity in view until `hide`. `priority`, from 1 to 1,000, is its share of a budget. Hot path. */
  show(entity: Entity, priority: number = Priority.Least): void {
    this.want(entity, Flag.Shown, priority);
  }

  /** Takes an entity out of view, and ends the view's ownership. A deleted one leaves by itself. Hot path. */
  hide(entity: Entity): void {
    this.clear(entity, Flag.Wanted | Flag.Owned);
  }

  /** Shows an entity with its owner-only components, by default at priority 100. Hot path. */
  own(entity: Entity, priority: number = Priority.Urgent): void {
    this.want(entity, Flag.Shown | Flag.Owned, priority);
  }

  /** Takes the owner-only components out of view, and leaves the entity in it. Hot path. */
  disown(entity: Entity): void {
    this.clear(entity, Flag.Owned);
  }

  /** Whether the entity is in view. Hot path. */
  has(entity: Entity): boolean {
    return (this.entries.numbers[this.find(entity) + Entry.Flags] & Flag.Wanted) !== 0;
  }

  /**
   * Shows the replicated entities of `grid` that are within `range` of a point, and hides those that it showed before
   * once they are a tenth further away. It leaves alone what `show` and `own` put in view. Hot path.
   */
  showNear(grid: SpatialGrid, x: number, y: number, range: number): void {
    this.x = x;
    this.y = y;
    this.showAround(grid, range);
  }

  /** The package of the server's last tick, in new bytes. If there was no tick, it ends the first. */
  encode(): Uint8Array<ArrayBuffer> {
    this.prepare();
    this.isWithheld = false;
    return this.writer.copyOut();
  }

  /** `encode` into the start of `target`. Returns the length. Hot path. */
  encodeInto(target: Uint8Array): number {
    checkTarget(target);
    this.prepare();
    const { byteLength } = this.writer;
    if (byteLength > target.length) throw new BufferTooSmallError(byteLength, target.length);
    this.writer.copyInto(target);
    this.isWithheld = false;
    return byteLength;
  }

  /** Takes the client's word that it has applied `tick`. Anything but a newer tick of this view gives false. Hot path. */
  acknowledge(tick: number): boolean {
    for (let age = 0; age < this.unanswered; age++) {
      const held = (this.newest - age) & (Window.Packages - 1);
      if (this.ticks[held] !== tick) continue;
      this.baseline = this.ticks[held];
      this.entries.confirm(held, this.baseline);
      this.unanswered = age;
      this.isFresh = false;
      return true;
    }
    return false;
  }

  private want(entity: Entity, flags: number, priority: number): void {
    const { ecs, marker } = this.ledger.uids;
    const slot = ecs.table.checkedSlot(entity);
    if (!marker.members.has(slot)) throw notSynced(entity);
    if (!Number.isInteger(priority) || priority < Priority.Least || priority > Priority.Most)
      refusePriority(priority);
    const at = this.entries.open(slot);
    const { numbers } = this.entries;
    // Showing all that is in range, tick after tick, must not lower what `own` has set.
    if ((numbers[at + Entry.Flags] & Flag.Owned) <= (flags & Flag.Owned))
      numbers[at + Entry.Priority] = priority;
    numbers[at + Entry.Flags] |= flags;
  }

  private clear(entity: Entity, flags: number): void {
    this.entries.numbers[this.find(entity) + Entry.Flags] &= ~flags;
  }

  /** Where the entity's numbers start, or 0, where all are 0. */
  private find(entity: Entity): number {
    const { marker, map, serials } = this.ledger.uids;
    if (!marker.has(entity)) return 0;
    const at = this.entries.map.find(map.uids[slotOf(entity)]) << Shift.Entry;
    return this.entries.numbers[at + Entry.Serial] === serials[slotOf(entity)] ? at : 0;
  }

  private showAround(grid: SpatialGrid, range: number): void {
    if (!(grid instanceof SpatialGrid)) refuseGrid(grid);
    const { found, squares, probe } = grid;
    const { entries } = this;
    const { marker } = this.ledger.uids;
    const limit = range * range;
    probe[Probe.X] = this.x;
    probe[Probe.Y] = this.y;
    probe[Probe.Range] = range * MARGIN;
    const count = grid.search();
    for (let index = 0; index < count; index++) {
      const entity = found[index];
      const share = squares[index] / limit;
      if (!marker.has(entity)) continue;
      if (share > 1 && (entries.numbers[this.find(entity) + Entry.Flags] & Flag.Near) === 0) continue;
      const at = entries.open(slotOf(entity));
      const { numbers } = entries;
      numbers[at + Entry.Flags] |= Flag.Near | Flag.Found;
      if ((numbers[at + Entry.Flags] & Flag.Shown) !== 0) continue;
      numbers[at + Entry.Priority] = Math.max(
        Priority.Least,
        Priority.Nearest - ((Math.sqrt(share) * Priority.Nearest) | 0),
      );
    }
    const { numbers, order } = entries;
    for (let place = 0; place < entries.count; place++) {
      const at = (order[place] << Shift.Entry) + Entry.Flags;
      numbers[at] &= (numbers[at] & Flag.Found) === 0 ? ~Flag.Near : ~Flag.Found;
    }
  }

  /** Writes the tick's package, unless that is done. */
  private prepare(): void {
    const { entries, ledger, writer } = this;
    this.sender.start();
    if (this.encodedTick === ledger.tick && this.era === ledger.era) return;
    entries.settle();
    if (this.isLost()) this.restart();
    this.begin();
    this.encoder.writeAll();
    if (this.maxBytes !== 0 && writer.byteLength > this.maxBytes) {
      writer.keepDraft();
      this.begin();
      this.encoder.writeChosen(this.maxBytes);
    }
    writer.seal();
    this.commit();
  }

  /** Whether it cannot tell, within its bounds, what the client lacks. */
  private isLost(): boolean {
    const { leaving, count } = this.entries;
    return (
      this.era !== this.ledger.era ||
      this.unanswered === Window.Packages ||
      (this.isWithheld && !this.isLossy) ||
      (leaving > MOST_LEAVING && leaving > count - leaving)
    );
  }

  private restart(): void {
    this.entries.restart();
    this.era = this.ledger.era;
    this.baseline = this.ledger.tick;
    this.isFresh = true;
    this.unanswered = 0;
  }

  private begin(): void {
    const { writer, isFresh } = this;
    const { tick } = this.ledger;
    const { text, fingerprint } = this.sender.schema.views;
    // The description only serves an error message, so it never takes from a budget.
    const textLength = isFresh && this.maxBytes === 0 ? text.length : 0;
    writer.rewind();
    writer.reserve((Header.Size + textLength) * 8 + MODE_BITS + 2 * MostBits.Number);
    writer.put(ViewFormat.Magic | (ViewFormat.Version << 16), 32);
    writer.put(0, 32);
    writer.put(fingerprint, 32);
    writer.put(this.stream, 32);
    writer.put(tick, 32);
    writer.put((this.isLossy ? Mode.Lossy : 0) | (isFresh ? Mode.Fresh : 0), MODE_BITS);
    writer.number(tick - this.baseline);
    if (isFresh) writer.number(textLength);
    for (let index = 0; index < textLength; index++) writer.put(text[index], 8);
  }

  private commit(): void {
    const { tick } = this.ledger;
    this.encodedTick = tick;
    this.isWithheld = true;
    if (this.isLossy) {
      this.newest = (this.newest + 1) & (Window.Packages - 1);
      this.ticks[this.newest] = tick;
      this.unanswered++;
      this.entries.remember(this.newest);
    } else {
      this.baseline = tick;
      this.isFresh = false;
      this.entries.deliver(tick);
    }
  }
}

printAs('SyncView', SyncView.prototype, ({ tick }: SyncView): object => ({ tick }));

function refusePriority(priority: unknown): never {
  throw new UsageError(
    'BAD_VALUE',
    `A priority is a whole number from 1 to ${Priority.Most}, not ${show(priority)}.`,
  );
}

function refuseGrid(grid: unknown): never {
  throw new UsageError('BAD_VALUE', `showNear() takes a SpatialGrid first, not ${show(grid)}.`);
}
