// The plugin takes steps of any length. The model knows none of its shortcuts, and crawls in beats of 50 ms.
import fc from 'fast-check';
import { BuffKind } from 'slabrt/buffs';
import { expect, test } from 'vitest';
import { arena } from './arena.ts';

const BEAT = 0.05;
const n = (s) => s / (s + 0.5);
const KINDS = {
  Regeneration: { heals: 1, beats: 20 },
  Saturation: { heals: 1, beats: 60 },
  Potion: { heals: 1, beats: 2 },
  Burning: { heals: -1, beats: 5, blocks: 'Frozen' },
  Crippled: { heals: -4, beats: 10, speed: (s) => 1 - n(s) },
  Frozen: { speed: (s) => (1 - n(s)) ** (1 / 1.1) },
  Wet: { blocks: 'Burning' },
  ProtectingWard: {},
  PotionSickness: { stacks: true },
  Resilience: { stacks: true },
};

class Model {
  health = 500_000;
  buffs = [];

  get started() {
    return this.buffs.filter(({ delay }) => delay === 0);
  }

  get acting() {
    const best = (name) =>
      this.started.filter((buff) => buff.name === name).reduce((a, b) => (b.strength > a.strength ? b : a));
    return this.started.filter((buff) => KINDS[buff.name].stacks || best(buff.name) === buff);
  }

  strengths(name) {
    return this.acting.filter((buff) => buff.name === name).map(({ strength }) => strength);
  }

  isImmune(name) {
    return this.started.some((buff) => KINDS[buff.name].blocks === name);
  }

  apply({ name, strength, left, delay, fromItem }) {
    if (delay === 0 && this.isImmune(name)) return 'immune';
    if (name === 'Frozen') left *= Math.max(0, 1 - this.strengths('Resilience').reduce((a, b) => a + b, 0));
    if (fromItem)
      for (const sickness of this.strengths('PotionSickness')) strength *= Math.max(0, 1 - sickness);
    if (left === 0) return 'resisted';
    this.buffs.push({ name, strength, left, delay, owed: 0 });
    if (name === 'Frozen') this.buffs.push({ name: 'Resilience', strength, left: left * 5, delay, owed: 0 });
    if (delay === 0) this.drop((buff) => buff.delay === 0 && buff.name === KINDS[name].blocks);
    this.payIdle();
    return 'applied';
  }

  pay(buff) {
    this.health += (KINDS[buff.name].heals ?? 0) * buff.strength * buff.owed * BEAT;
    buff.owed = 0;
  }

  payIdle() {
    const { acting } = this;
    for (const buff of this.buffs) if (!acting.includes(buff)) this.pay(buff);
  }

  drop(matches) {
    for (const buff of this.buffs.filter(matches)) this.pay(buff);
    this.buffs = this.buffs.filter((buff) => !matches(buff));
  }

  beat() {
    const { acting, started } = this;
    for (const buff of acting) if (++buff.owed === KINDS[buff.name].beats) this.pay(buff);
    for (const buff of started) if (buff.name !== 'Saturation' || acting.includes(buff)) buff.left--;
    this.drop(({ left }) => left === 0);
    for (const buff of this.buffs.filter(({ delay }) => delay > 0)) {
      if (--buff.delay > 0) continue;
      if (this.isImmune(buff.name)) this.drop((other) => other === buff);
      else this.drop((other) => other.delay === 0 && other.name === KINDS[buff.name].blocks);
    }
    this.payIdle();
  }
}

const name = fc.constantFrom(...Object.keys(KINDS));
const action = fc.record({
  verb: fc.constantFrom('apply', 'apply', 'apply', 'apply', 'tick', 'tick', 'hit', 'remove', 'replace'),
  who: fc.nat(1),
  name,
  strength: fc.constantFrom(0.5, 1, 1.5),
  // Even, so that half of it is whole beats.
  left: fc.integer({ min: 1, max: 60 }).map((pairs) => 2 * pairs),
  delay: fc.oneof(fc.constant(0), fc.nat(30)),
  beats: fc.nat(50),
});

test('it agrees with a plain model', () => {
  fc.assert(
    fc.property(fc.array(action, { minLength: 30, maxLength: 80 }), (actions) => {
      const { buffs, ecs, spawn, health, stats, names } = arena();
      const create = () => ({ entity: spawn({ health: 1e6 }), model: new Model() });
      const pairs = [create(), create()];
      for (const { verb, who, name, strength, left, delay, beats } of actions) {
        const { entity, model } = pairs[who];
        if (verb === 'apply') {
          const fromItem = name === 'Potion';
          const data = {
            strength,
            duration: left * BEAT,
            delay: delay * BEAT,
            source: fromItem ? 'item' : undefined,
          };
          expect(buffs.apply(entity, BuffKind[name], data)).toBe(
            model.apply({ name, strength, left, delay, fromItem }),
          );
        } else if (verb === 'tick') {
          buffs.tick({ dt: beats * 50 });
          for (const pair of pairs) for (let beat = 0; beat < beats; beat++) pair.model.beat();
        } else if (verb === 'hit') {
          buffs.damage(entity, { damage: beats });
          model.health -= beats * (1 - n(model.strengths('ProtectingWard')[0] ?? 0));
        } else if (verb === 'remove') {
          buffs.remove(entity, BuffKind[name]);
          model.drop((buff) => buff.name === name);
        } else {
          ecs.deleteEntity(entity);
          pairs[who] = create();
        }
        for (const pair of pairs) {
          const speeds = pair.model.acting.map((buff) => KINDS[buff.name].speed?.(buff.strength) ?? 1);
          expect(names(pair.entity)).toEqual(pair.model.buffs.map((buff) => buff.name));
          expect(health(pair.entity)).toBeCloseTo(pair.model.health, 6);
          expect(stats(pair.entity).moveSpeed).toBeCloseTo(
            speeds.reduce((a, b) => a * b, 1),
            9,
          );
        }
        expect(buffs.size).toBe(pairs[0].model.buffs.length + pairs[1].model.buffs.length);
      }
    }),
  );
});
