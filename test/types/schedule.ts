import { defineResource, defineSystem, defineSystemSet, f32, SchedulerInstaller, World } from 'slabrt';
import { defineEvents, readEvents, writeEvents } from 'slabrt/ecs';
import { unorderedPairs } from 'slabrt/measure';

const Hits = defineEvents('Hits', { damage: f32 }, { capacity: 16 });

const shoot = defineSystem('shoot', [writeEvents(Hits)], (hits) => {
  hits.send().damage = 1;
  // @ts-expect-error there is no such field
  hits.send().target = 1;
  // @ts-expect-error the view is filled afterwards
  hits.send({ damage: 1 });
});
const score = defineSystem('score', [readEvents(Hits)], (hits) => {
  for (const hit of hits) {
    hit.damage satisfies number;
    // @ts-expect-error other readers see the same event
    hit.damage = 0;
  }
  // @ts-expect-error
  hits.send();
  // @ts-expect-error
  hits.missed = 0;
});
// @ts-expect-error a resource is no queue
readEvents(defineResource('Score', { points: f32 }));

const Combat = defineSystemSet('Combat');
const schedule = new SchedulerInstaller()
  .add(shoot, { in: [Combat], precedes: [score] })
  .add(score, { follows: [Combat], when: [shoot] });
// @ts-expect-error a system has no members
schedule.add(score, { in: [shoot] });
// @ts-expect-error
schedule.configure(shoot, {});
// @ts-expect-error
schedule.add(Combat);

const builder = World.builder();
builder.register(Hits);
unorderedPairs(builder.installDriver(schedule))[0].data satisfies string[];
Hits.writer(builder.build()).send().damage = 2;
