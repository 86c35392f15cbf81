import { defineStruct, defineSystem, f32, i32, write } from 'slabrt';
import { defineComponent, defineObjectComponent, defineTag, Ecs, type Entity, query } from 'slabrt/ecs';
import { Interpolation, Prediction, replicate, Sync, Synced, type SyncView, type Uid } from 'slabrt/sync';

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

const range = { min: 0, max: 9, precision: 1 };
sync.registerSynced(replicate(Position, { quantise: { x: range }, ownerOnly: true }));
// @ts-expect-error only its fields are quantised
replicate(Position, { quantise: { z: range } });
const view: SyncView = sync.createView({ lossy: true });
sync.apply(view.encode()) satisfies boolean;
// @ts-expect-error a view takes handles
view.show(uid);

const Body = defineComponent('Body', { hits: i32, at: defineStruct({ x: f32 }) });
const smooth = new Interpolation(sync, Body);
smooth.columns['at.x'][1] satisfies number;
// @ts-expect-error only floats are blended
smooth.columns.hits;
const prediction = new Prediction(sync, {
  components: { body: Body },
  step({ body }, push: number) {
    body.at.x += push;
  },
});
// @ts-expect-error the input is that of step
prediction.predict('left');
