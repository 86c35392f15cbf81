import { inspect } from 'node:util';
import { f32 } from 'slabrt';
import { defineComponent, Ecs } from 'slabrt/ecs';
import { expect, test } from 'vitest';
import { runModule } from '../../support/processes.ts';

test("a component's first world and its later ones hand out columns and lists that behave alike", () => {
  const Fuel = defineComponent('Fuel', { litres: f32, reserve: f32 });
  const worlds = [1, 2, 3].map((litres) => {
    const ecs = new Ecs({ capacity: 4, components: [Fuel] });
    const car = ecs.createEntity().with(Fuel, { litres }).build();
    return { litres, car, tanks: ecs.query({ write: { fuel: Fuel } }).refresh() };
  });

  for (const { litres, car, tanks } of worlds) {
    expect(tanks.fuel.litres[tanks.slots[0]]).toBe(litres);
    expect(tanks.entities[0]).toBe(car);
    expect(Object.keys({ ...tanks.fuel })).toEqual(['litres', 'reserve']);
    expect(inspect(tanks.fuel)).toMatch(/^Columns \{\s+litres: Float32Array/);
    expect(inspect(tanks)).toBe(`Query { entities: [ ${car} ] }`);
    expect(() => Object.assign(tanks.fuel, { litres: new Float32Array(4) })).toThrow(TypeError);
    expect(() => Object.assign(tanks, { slots: new Int32Array(4) })).toThrow(TypeError);
  }
});

test('optimised code too sees the length of a list', async () => {
  const source = `
    import { Ecs } from 'slabrt/ecs';
    const ecs = new Ecs();
    ecs.spawn();
    const found = ecs.query({}).refresh();
    let sum = 0;
    for (let turn = 0; turn < 3e6; turn++) sum += found.slots.length;
    console.log(sum);`;
  expect(await runModule(source)).toBe('3000000');
});
