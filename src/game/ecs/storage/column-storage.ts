/** The storage of a component with fields, or of a tag. */
import type { Batch } from '../batch.ts';
import type { Component } from '../component.ts';
import { type Entity, NO_ENTITY } from '../entity-table.ts';
import type { ColumnMemory } from './column-memory.ts';
import { ColumnSlab } from './column-slab.ts';
import { EntityView, type EntityViewClass, entityViewClassOf } from './entity-view.ts';
import { type Home, Storage } from './storage.ts';

/** Its rows lie in a `ColumnSlab`, and a checked value is the image of a row. */
export class ColumnStorage<C extends Component = Component> extends Storage<C> {
  slab: ColumnSlab;
  private readonly defaults: Int32Array;
  private readonly memory: ColumnMemory | undefined;
  private readonly View: EntityViewClass;
  /** The views that hooks get: one for each that may be running, of which `lentCount` are. */
  private readonly lent: EntityView[] = [];
  private lentCount: number = 0;

  /** Cold path. */
  constructor(component: C, home: Home, sparseCapacity: number | undefined, isWritable: boolean = true) {
    super(component, home, sparseCapacity);
    this.memory = home.memory;
    this.slab = new ColumnSlab(component, this.rowCount, this.isFirst, this.memory);
    this.defaults = component.format.defaults;
    this.View = entityViewClassOf(component.format.root, isWritable);
  }

  get columns(): object {
    this.areColumnsTaken = true;
    return this.slab.columns;
  }

  get(entity: Entity): object | undefined {
    return this.has(entity) ? new this.View(this, entity) : undefined;
  }

  /** Hot path. An arrow: where V8 inlines it, `this` and its arrays are constants. */
  readonly add: (entity: Entity) => number = (entity) => {
    const slot = this.table.checkedSlot(entity);
    if (this.members.has(slot)) return this.rowAt(slot);
    const row = this.attach(slot);
    this.slab.writeRow(row, this.defaults);
    this.hooks?.added(slot);
    return row;
  };

  set(entity: Entity, values: unknown): void {
    const { format } = this.component;
    const row = this.rowOf(entity);
    this.slab.readRow(row, format.scratch);
    this.slab.writeRow(row, format.overlay(values));
  }

  check(values: unknown): unknown {
    return this.component.format.encode(values);
  }

  override checkToKeep(values: unknown): unknown {
    return this.component.format.encode(values).slice();
  }

  store(slot: number, image: unknown): void {
    this.slab.writeRow(this.rowFor(slot), image as Int32Array);
  }

  override putBatch(batch: Batch, image: unknown): void {
    if (this.sparse !== undefined || this.hooks !== undefined) super.putBatch(batch, image);
    else {
      batch.addTo(this.members);
      this.size += batch.size;
      for (let run = 0; run < batch.runCount; run++)
        this.slab.writeRows(batch.starts[run], batch.ends[run], image as Int32Array);
    }
  }

  lend(entity: Entity): unknown {
    this.lent[this.lentCount] ??= new this.View(this, entity);
    return EntityView.move(this.lent[this.lentCount++], entity);
  }

  override takeBack(): void {
    EntityView.move(this.lent[--this.lentCount], NO_ENTITY);
  }

  protected allocate(rows: number): void {
    this.slab = new ColumnSlab(this.component, rows, this.isFirst, this.memory);
  }
}
