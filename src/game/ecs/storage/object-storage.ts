/** The storage of an object component. A row that is given up lets go of its object. */
import { checkObject, type ObjectComponent } from '../component.ts';
import { type Entity, slotOf } from '../entity-table.ts';
import { type Home, Storage } from './storage.ts';

/** Its one column is an array. */
export class ObjectStorage extends Storage<ObjectComponent> {
  objects: unknown[];

  /** Cold path. */
  constructor(component: ObjectComponent, home: Home, sparseCapacity: number | undefined) {
    super(component, home, sparseCapacity);
    this.objects = emptyRows(this.rowCount);
  }

  get columns(): unknown[] {
    this.areColumnsTaken = true;
    return this.objects;
  }

  get(entity: Entity): unknown {
    return this.has(entity) ? this.objects[this.rowAt(slotOf(entity))] : undefined;
  }

  add(): void {
    this.check(undefined);
  }

  set(entity: Entity, value: unknown): void {
    this.rowOf(entity);
    this.insert(entity, value);
  }

  check(value: unknown): unknown {
    return checkObject(this.component, value);
  }

  store(slot: number, value: unknown): void {
    this.objects[this.rowFor(slot)] = value;
  }

  lend(entity: Entity): unknown {
    return this.get(entity);
  }

  protected override isReplacedBy(slot: number, value: unknown): boolean {
    return !Object.is(this.objects[this.rowAt(slot)], value);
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
}

function emptyRows(rows: number): unknown[] {
  return new Array(rows).fill(undefined);
}
