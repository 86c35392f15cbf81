/**
 * Snapshots in memory.
 *
 * Invariants: a save that fails leaves the snapshot as it was, and a restore that is refused leaves the world as it
 * was. The buffers are used again, so saving a world whose state is all in its slab allocates nothing.
 */
import { InputError, messageOf, SlabrtError, show, UsageError } from '../../core/errors.ts';
import { ReactorNotify } from '../../core/reactors/notify.ts';
import type { DataSource } from '../../core/reactors/reactor.ts';
import { saveWiring } from '../../core/reactors/saved-wiring.ts';
import type { SourceKey } from '../../core/reactors/source-registry.ts';
import { checkOptions } from '../../core/world/options.ts';
import type { Unit } from '../../core/world/unit.ts';
import type { World } from '../../core/world/world.ts';
import { Capture, type SavedReactors, type SavedState } from './capture.ts';
import { decodeText, encodeText, unwrap, wrap } from './envelope.ts';
import { Inventory } from './inventory.ts';
import { kindsByName, type ReactorKind } from './kinds.ts';
import type { Migrations } from './migrations.ts';
import { SNAPSHOT_RULES, type SnapshotOptions } from './options.ts';
import { Restoration } from './restoration.ts';
import { Revival } from './revive.ts';
import { ValueReader } from './values/reader.ts';
import { ValueWriter } from './values/writer.ts';

const NOTHING: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** The state of a world at one moment. Make one, and save into it as often as you like. */
export class Snapshot {
  private readonly kinds: ReadonlyMap<string, ReactorKind>;
  private readonly migrations: Migrations;
  /** The kinds of the reactors that were last saved. */
  private units: ReadonlyMap<string, Unit> = new Map();
  /** @internal */
  manifest: string = '';
  /** @internal */
  slab: Uint8Array = NOTHING;
  /** @internal Empty if all state was in the slab. */
  values: Uint8Array = NOTHING;
  private writer: ValueWriter = new ValueWriter();
  /** Whether it was loaded from bytes. What this process saved itself needs no migration. */
  private isLoaded: boolean = false;
  /** @internal The oldest version of the format that can hold it. */
  version: number = 1;

  constructor(options: SnapshotOptions = {}) {
    const { reactors = [], migrate = {} } = checkOptions('Snapshot', options, SNAPSHOT_RULES);
    this.kinds = kindsByName(reactors);
    this.migrations = migrate;
  }

  /** Checks and copies what `toBytes` returned. */
  static fromBytes(bytes: Uint8Array, options?: SnapshotOptions): Snapshot {
    if (!(bytes instanceof Uint8Array))
      throw new UsageError('BAD_BUFFER', `fromBytes() takes a Uint8Array, not ${show(bytes)}.`);
    return new Snapshot(options).load(new Uint8Array(bytes), 'The snapshot');
  }

  /** The world's sequence when it was saved. */
  get sequence(): number {
    this.checkSaved();
    return new Float64Array(this.slab.buffer, this.slab.byteOffset, 1)[0];
  }

  /** Replaces its content with the state of `world`. Throws, naming it, if any state would be left out. */
  save(world: World): this {
    const inventory = Inventory.ofIdle(world, 'save a snapshot');
    const { slabBytes, gaps } = inventory;
    this.values = inventory.isFlat ? NOTHING : this.capture(inventory);
    if (this.slab.length !== slabBytes.length) this.slab = new Uint8Array(slabBytes.length);
    this.slab.set(slabBytes);
    for (let index = 0; index < gaps.length; index++) this.slab.fill(0, gaps[index][0], gaps[index][1]);
    this.manifest = inventory.manifestText;
    this.isLoaded = false;
    this.version =
      inventory.isBeyondVersion1 || (this.values !== NOTHING && this.writer.isBeyondVersion1) ? 2 : 1;
    return this;
  }

  /** Puts `world`, the same one or another, in the saved state. The snapshot can be restored again. */
  restore(world: World): void {
    this.checkSaved();
    const inventory = Inventory.ofIdle(world, 'restore a snapshot');
    if (inventory.journals > 0) refuseRollback();
    const { slabBytes, manifestText, gaps } = inventory;
    const isSameSlab =
      this.manifest === manifestText && this.slab.length === slabBytes.length && gaps.length === 0;
    if (isSameSlab && this.values.length === 0 && inventory.isFlat) slabBytes.set(this.slab);
    else if (this.isLoaded) this.restoreLoaded(inventory);
    else this.restoreInSteps(inventory);
  }

  /** The content of a snapshot file, with its version and checksum. */
  toBytes(): Uint8Array {
    this.checkSaved();
    return wrap('SLABSNAP', [encodeText(this.manifest), this.slab, this.values], this.version);
  }

  /** @internal Keeps `bytes`, which must start on a multiple of 8. `origin` names them in errors. */
  load(bytes: Uint8Array, origin: string): this {
    const envelope = unwrap('SLABSNAP', bytes, origin);
    if (envelope?.byteLength !== bytes.length || envelope.sections.length !== 3) {
      throw new InputError(
        'BAD_SNAPSHOT',
        `${origin} is damaged, cut short or no snapshot at all. Use another copy.`,
      );
    }
    this.manifest = decodeText(envelope.sections[0]);
    [, this.slab, this.values] = envelope.sections;
    this.isLoaded = true;
    this.version = envelope.version;
    return this;
  }

  private capture(inventory: Inventory): Uint8Array {
    const capture = new Capture(inventory, this.kinds);
    const values = capture.encode(inventory.spareWriter);
    [this.writer, inventory.spareWriter] = [inventory.spareWriter, this.writer];
    this.units = capture.units;
    return values;
  }

  /** The user's own code is blamed by name, so what else is thrown comes of bytes that only look sound. */
  private restoreLoaded(inventory: Inventory): void {
    try {
      this.restoreInSteps(inventory);
    } catch (cause) {
      if (cause instanceof SlabrtError) throw cause;
      const message = `The snapshot cannot be loaded: ${messageOf(cause)}. Use another copy.`;
      throw new InputError('BAD_SNAPSHOT', message, { cause });
    }
  }

  private restoreInSteps(inventory: Inventory): void {
    const restoration = new Restoration(inventory, this.isLoaded ? this.migrations : {});
    const reader = new ValueReader(this.values, (link: string): unknown => restoration.follow(link));
    const saved = (this.values.length === 0 ? { objects: {}, locals: {} } : reader.value()) as
      | SavedState
      | (SavedState & SavedReactors);
    restoration.slab(this.manifest, this.slab);
    restoration.objects(saved.objects);
    restoration.locals(saved.locals, inventory.locals.lasting);
    new Revival(
      restoration,
      'wiring' in saved ? saved : noReactors(),
      new Map<string, ReactorKind | Unit>([...this.units, ...this.kinds]),
    ).prepare();
    restoration.commit();
  }

  private checkSaved(): void {
    if (this.slab === NOTHING)
      throw new UsageError('EMPTY_SNAPSHOT', 'The snapshot is empty. Call save(world) first.');
  }
}

function noReactors(): SavedReactors {
  const wiring = saveWiring(new ReactorNotify(0, 0));
  return { reactors: [], wiring, sourceKeys: new Map<SourceKey, DataSource>() };
}

function refuseRollback(): never {
  throw new UsageError(
    'JOURNAL_OPEN',
    'Cannot restore a snapshot into a world whose journal is open: a recovery would replay the events that it undoes. ' +
      'Close the journal first, and go on with one in a new folder.',
  );
}
