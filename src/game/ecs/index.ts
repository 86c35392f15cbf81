/** Entities, components, queries and an open resource container. It imports nothing from outside. */
export {
  type AnyComponent,
  type Columns,
  type Component,
  defineComponent,
  defineObjectComponent,
  defineTag,
  type ObjectComponent,
  type ReadonlyColumns,
  type Tag,
} from './component.ts';
export { Ecs, type EcsOptions, ecsPlugin } from './ecs.ts';
export { Entities } from './entities.ts';
export type { EntityBuilder } from './entity-builder.ts';
export { type Entity, slotOf, WrongGenerationError } from './entity-table.ts';
export { query, readStorage, writeStorage } from './params.ts';
export type { ManualQuery, Query } from './queries/query.ts';
export type { QueryTerms } from './queries/terms.ts';
export type { Borrow, BorrowMut } from './resources/borrow.ts';
export { type DynamicId, dynamicId } from './resources/ids.ts';
export { type ResourceEntry, ResourceMap } from './resources/resource-map.ts';
export type { ReadStorage, StorageOptions, WriteStorage } from './storage/types.ts';
