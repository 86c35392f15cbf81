/** The storage of an object component. A row that is given up lets go of its object. */
import { show, UsageError } from '../../../core/errors.ts';
import type { ObjectComponent } from '../component.ts';
import { type Entity, type EntityTable, slotOf } from '../entity-table.ts';
import { Storage } from './storage.ts';

/** Its one column is an array. */
export class ObjectStorage extends Storage<ObjectComponent> {
  objects: unknown[];

  /** Cold path. */
  constructor(component: ObjectComponent, table: EntityTable, sparseCapacity: number | undefined) {
    super(component, table, sparseCapacity);
    this.objects = emptyRows(this.rowCount);
  }

  get columns(): unknown[] {
    this.areColumnsTaken = true;
    return this.objects;
  }

  get(entity: Entity): unknown {
    return this.has(entity) ? this.objects[this.rowAt(slotOf(entity))] : undefined;
  }

  add(): never {
    throw this.needsValue();
  }

  check(value: unknown): unknown {
    if (value === undefined) throw this.needsValue();
    return value;
  }

  write(row: number, value: unknown): void {
    this.objects[row] = value;
  }

  protected allocate(rows: number): void {
    this.objects = emptyRows(rows);
  }

  protected override needsNotice(): boolean {
    return true;
  }

  protected override vacate(slot: number): void {
    this.objects[this.rowAt(slot)] = undefined;
    super.vacate(slot);
  }

  private needsValue(): UsageError {
    return new UsageError(
      'BAD_VALUE',
      `The object component ${show(this.component.name)} needs a value. Pass one to insert() or with().`,
    );
  }
}

function emptyRows(rows: number): unknown[] {
  return new Array(rows).fill(undefined);
}
