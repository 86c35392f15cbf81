/** Entities, components, queries and an open resource container. It imports nothing from outside. */
export {
  type AnyComponent,
  type Columns,
  type Component,
  defineComponent,
  defineObjectComponent,
  defineTag,
  type EntityType,
  entity,
  type ObjectComponent,
  type ReadonlyColumns,
  type Tag,
} from './component.ts';
export { Ecs, type EcsOptions, ecsPlugin } from './ecs.ts';
export { Entities } from './entities.ts';
export type { EntityBuilder } from './entity-builder.ts';
export { type Entity, NO_ENTITY, slotOf, WrongGenerationError } from './entity-table.ts';
export {
  defineEvents,
  type EventQueue,
  type EventReader,
  type EventWriter,
  readEvents,
  writeEvents,
} from './events/events.ts';
export { query, readStorage, writeStorage } from './params.ts';
export { definePrefab, type Prefab } from './prefab.ts';
export type { ManualQuery, Query } from './queries/query.ts';
export type { QueryTerms } from './queries/terms.ts';
export { defineRelation, type Relation, type RelationOptions } from './relation.ts';
export type { Borrow, BorrowMut } from './resources/borrow.ts';
export { type DynamicId, dynamicId } from './resources/ids.ts';
export { type ResourceEntry, ResourceMap } from './resources/resource-map.ts';
export { expected } from './resources/system-data.ts';
export { savedValues } from './saving/packed-fields.ts';
export type {
  ReadRelation,
  ReadStorage,
  StorageOptions,
  WriteRelation,
  WriteStorage,
} from './storage/types.ts';
