import { defineSystem, f32, write } from 'slabrt';
import { defineComponent, defineObjectComponent, defineTag, Ecs, type Entity, query } from 'slabrt/ecs';
import { Sync, Synced, type Uid } from 'slabrt/sync';

const Position = defineComponent('Position', { x: f32, y: f32 });
const sync = new Sync(new Ecs(), { components: [Position, defineTag('Frozen')] });

const entity: Entity = sync.createEntitySynced().with(Position, { x: 1 }).build();
const uid: Uid = sync.markSynced(entity);
sync.entityFromUid(uid) satisfies Entity | undefined;
sync.applyEntityPackage(sync.createEntityPackage(entity).buffer) satisfies Entity;
// @ts-expect-error a handle is not a uid
sync.entityFromUid(entity);
// @ts-expect-error nor a uid a handle
sync.uidFromEntity(uid);
// @ts-expect-error objects are not replicated
sync.registerSynced(defineObjectComponent<string>('Name'));
// @ts-expect-error a package is bytes
sync.apply('text');

defineSystem('send', [query({ with: [Synced] }), write(Sync)], (_, server) => void server.encodeTick());
