/**
 * Finds the entities near a point without looking at all of them. Hot path.
 *
 * Invariants: the cells wrap around in both directions, so it needs no bounds, and its memory follows the number of
 * entities. They lie sorted by cell with their places, so a row of cells is one run. Fractions pass between methods
 * through `probe`, since V8 boxes the arguments of a call that it does not inline.
 */
import { show, UsageError } from '../../core/errors.ts';
import { printAs } from '../../core/inspect.ts';
import { type Entity, slotOf } from '../ecs/entity-table.ts';

/** What a query gives. */
interface Listed {
  readonly size: number;
  readonly entities: { readonly [index: number]: Entity };
}

/** A column of a dense storage. */
interface BySlot {
  readonly [slot: number]: number;
}

/** The point and the range of the last search. */
export const enum Probe {
  X,
  Y,
  Range,
}

/** Entities by where they were at the last `fill`, on a plane without bounds. */
export class SpatialGrid {
  /** The entities that the last `within` found, in no set order. Elements past its count mean nothing. */
  found: { readonly [index: number]: Entity } = new Int32Array(0) as unknown as Entity[];
  /** @internal For each of those, the square of its distance. */
  squares: Float64Array = new Float64Array(0);
  /** How many entities it holds. */
  size: number = 0;
  private readonly cellsPerUnit: number;
  /** @internal */
  readonly probe: Float64Array = new Float64Array(3);
  /** There are 2^shift cells a side. */
  private shift: number = 0;
  private starts: Int32Array = new Int32Array(2);
  private cells: Int32Array = new Int32Array(0);
  private entities: Int32Array = new Int32Array(0);
  private places: Float64Array = new Float64Array(0);

  /** A cell that is from a quarter of the usual range to all of it serves best. */
  constructor(cellSize: number) {
    if (!(Number.isFinite(cellSize) && cellSize > 0))
      throw new UsageError(
        'BAD_VALUE',
        `A SpatialGrid takes the size of a cell, above 0, not ${show(cellSize)}.`,
      );
    this.cellsPerUnit = 1 / cellSize;
    this.grow(0);
  }

  /** Holds the result of a query in place of what it had. `xs` and `ys` are two of the query's columns. */
  fill({ size, entities: listed }: Listed, xs: BySlot, ys: BySlot): void {
    if (!ArrayBuffer.isView(xs) || !ArrayBuffer.isView(ys) || listed === undefined) refuseFill();
    if (size > this.entities.length) this.grow(size);
    const { starts, cells, entities, places, shift, cellsPerUnit } = this;
    const mask = (1 << shift) - 1;
    this.size = size;
    starts.fill(0);
    for (let index = 0; index < size; index++) {
      const slot = slotOf(listed[index]);
      cells[index] =
        ((Math.floor(ys[slot] * cellsPerUnit) & mask) << shift) |
        (Math.floor(xs[slot] * cellsPerUnit) & mask);
      starts[cells[index]]++;
    }
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    for (let index = size - 1; index >= 0; index--) {
      const place = --starts[cells[index]];
      entities[place] = listed[index];
      places[2 * place] = xs[slotOf(listed[index])];
      places[2 * place + 1] = ys[slotOf(listed[index])];
    }
  }

  /** Lists in `found` the entities that are at most `range` from the point, and returns their number. */
  within(x: number, y: number, range: number): number {
    const { probe } = this;
    probe[Probe.X] = x;
    probe[Probe.Y] = y;
    probe[Probe.Range] = range;
    return this.search();
  }

  /** The nearest of those, other than `except`. It overwrites `found`. */
  nearest(x: number, y: number, range: number, except?: Entity): Entity | undefined {
    return this.nearestFound(this.within(x, y, range), except);
  }

  private nearestFound(count: number, except: Entity | undefined): Entity | undefined {
    const { found, squares } = this;
    let best = -1;
    for (let index = 0; index < count; index++)
      if (found[index] !== except && (best === -1 || squares[index] < squares[best])) best = index;
    return best === -1 ? undefined : found[best];
  }

  /** @internal `within`, for what the probe holds. */
  search(): number {
    const { probe, starts, shift, cellsPerUnit } = this;
    const side = 1 << shift;
    const range = probe[Probe.Range];
    if (!(range >= 0)) refuseRange(range);
    const left = Math.floor((probe[Probe.X] - range) * cellsPerUnit);
    const top = Math.floor((probe[Probe.Y] - range) * cellsPerUnit);
    const columns = Math.min(side, Math.floor((probe[Probe.X] + range) * cellsPerUnit) - left + 1) | 0;
    const rows = Math.min(side, Math.floor((probe[Probe.Y] + range) * cellsPerUnit) - top + 1) | 0;
    const first = left & (side - 1);
    const beyond = Math.max(0, first + columns - side);
    let count = 0;
    for (let row = 0; row < rows; row++) {
      const start = (((top & (side - 1)) + row) & (side - 1)) << shift;
      count = this.gather(starts[start + first], starts[start + first + columns - beyond], count);
      if (beyond > 0) count = this.gather(starts[start], starts[start + beyond], count);
    }
    return count;
  }

  private gather(from: number, to: number, before: number): number {
    const { probe, places, entities, squares } = this;
    const found = this.found as unknown as Int32Array;
    const limit = probe[Probe.Range] * probe[Probe.Range];
    let count = before;
    for (let place = from; place < to; place++) {
      const dx = places[2 * place] - probe[Probe.X];
      const dy = places[2 * place + 1] - probe[Probe.Y];
      const squared = dx * dx + dy * dy;
      if (!(squared <= limit)) continue;
      found[count] = entities[place];
      squares[count++] = squared;
    }
    return count;
  }

  /** Cold path. */
  private grow(size: number): void {
    const length = Math.max(64, 2 * size);
    this.shift = Math.ceil(Math.log2(length) / 2);
    this.starts = new Int32Array(4 ** this.shift + 1);
    this.cells = new Int32Array(length);
    this.entities = new Int32Array(length);
    this.places = new Float64Array(2 * length);
    this.found = new Int32Array(length) as unknown as Entity[];
    this.squares = new Float64Array(length);
  }
}

printAs('SpatialGrid', SpatialGrid.prototype, ({ size }: SpatialGrid): object => ({ size }));

function refuseFill(): never {
  throw new UsageError(
    'BAD_VALUE',
    'fill() takes a query and two of its columns: fill(units, units.at.x, units.at.y).',
  );
}

function refuseRange(range: number): never {
  throw new UsageError('BAD_VALUE', `A range is a number of 0 or more, not ${range}.`);
}
