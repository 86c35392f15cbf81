/** The storage of a component with fields, or of a tag. */
import { show } from '../../../core/errors.ts';
import { encodeValues, type Patch } from '../../../core/memory/initial-values.ts';
import type { Component } from '../component.ts';
import type { Entity, EntityTable } from '../entity-table.ts';
import { ColumnSlab } from './column-slab.ts';
import { type EntityViewClass, entityViewClassOf } from './entity-view.ts';
import { Storage } from './storage.ts';

/** Its rows lie in a `ColumnSlab`. */
export class ColumnStorage extends Storage<Component, readonly Patch[]> {
  slab: ColumnSlab;
  private readonly EntityView: EntityViewClass;
  private readonly label: string;

  /** Cold path. */
  constructor(component: Component, table: EntityTable, sparseCapacity: number | undefined) {
    super(component, table, sparseCapacity);
    this.slab = new ColumnSlab(component, this.rowCount, this.isFirst);
    this.EntityView = entityViewClassOf(component.layout);
    this.label = `the component ${show(component.name)}`;
  }

  get columns(): ColumnSlab['columns'] {
    this.areColumnsTaken = true;
    return this.slab.columns;
  }

  get(entity: Entity): object | undefined {
    return this.has(entity) ? new this.EntityView(this, entity) : undefined;
  }

  /** Hot path. */
  add(entity: Entity): number {
    const slot = this.table.checkedSlot(entity);
    if (this.members.has(slot)) return this.rowAt(slot);
    const row = this.attach(slot);
    this.slab.clearRow(row);
    return row;
  }

  check(values: unknown): readonly Patch[] {
    return encodeValues(this.component.layout, values, this.label);
  }

  write(row: number, patches: readonly Patch[]): void {
    this.slab.clearRow(row);
    this.slab.writeRow(row, patches);
  }

  protected allocate(rows: number): void {
    this.slab = new ColumnSlab(this.component, rows, this.isFirst);
  }
}
