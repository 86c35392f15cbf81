// Finds the nearest entity without looking at all of them: each cell of the field lists those that stand in it.
import { defineObject } from 'slabrt';
import { type Entity, slotOf } from 'slabrt/ecs';
import type { Size } from '../shared.ts';

const CELL = 100;

interface Points {
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
}

interface Placed {
  readonly size: number;
  readonly entities: { readonly [index: number]: Entity };
  readonly position: Points;
}

export const FighterGrid = defineObject<Grid>('FighterGrid');
export const PickupGrid = defineObject<Grid>('PickupGrid');

export class Grid {
  private readonly columns: number;
  private readonly rows: number;
  /** By cell, its first entity; and by slot, the next in the same cell. 0 ends a list. */
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  private position: Points = { x: [], y: [] };

  constructor(field: Size, capacity: number) {
    this.columns = Math.floor(field.width / CELL) + 1;
    this.rows = Math.floor(field.height / CELL) + 1;
    this.first = new Int32Array(this.columns * this.rows);
    this.next = new Int32Array(capacity + 1); // Slots count from 1.
  }

  /** Lists the result of a query, in place of what was there. */
  fill({ size, entities, position }: Placed): void {
    const { x, y } = position;
    this.position = position;
    this.first.fill(0);
    for (let index = 0; index < size; index++) {
      const slot = slotOf(entities[index]);
      const cell = Math.floor(y[slot] / CELL) * this.columns + Math.floor(x[slot] / CELL);
      this.next[slot] = this.first[cell];
      this.first[cell] = entities[index];
    }
  }

  /** The listed entity that is nearest to the one in `slot`, if any is within `range`. */
  nearest(slot: number, range: number, except?: Entity): Entity | undefined {
    const { x, y } = this.position;
    const left = Math.max(0, Math.floor((x[slot] - range) / CELL));
    const right = Math.min(this.columns - 1, Math.floor((x[slot] + range) / CELL));
    const top = Math.max(0, Math.floor((y[slot] - range) / CELL));
    const bottom = Math.min(this.rows - 1, Math.floor((y[slot] + range) / CELL));
    let nearest: Entity | undefined;
    let least = range * range;
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        let entity = this.first[row * this.columns + column] as Entity;
        while (entity !== 0) {
          const other = slotOf(entity);
          const squared = (x[other] - x[slot]) ** 2 + (y[other] - y[slot]) ** 2;
          if (squared < least && entity !== except) {
            nearest = entity;
            least = squared;
          }
          entity = this.next[other] as Entity;
        }
      }
    }
    return nearest;
  }
}
