// The reactor shapes on slabrt.
import { defineReactor, defineResource, f64, ReactorNotify, read } from 'slabrt';
import { buildWorld } from '../../support/crowd.mjs';
import { times } from '../../support/numbers.mjs';
import { memoize, unit } from '../../support/units.mjs';
import { checksumOf, churn, createContexts, KINDS, MARKS, workOf } from './shape.mjs';

const Market = defineResource('Market', { price: f64 });

/** The definition of a reactor kind, by its number. */
export const kindOf = memoize((kind) =>
  defineReactor(`kind${kind}`, [read(Market)], unit(`kind${kind}`, `(self, market) => { ${workOf(kind)} }`)),
);

/** A world that holds the population, with no capacity hints. `options` are those of `buildWorld`. */
export function populate(shape, options = {}, contexts = createContexts(shape.reactors)) {
  const { world } = buildWorld(options, (builder) => builder.register(Market));
  const notify = world.resourceMut(ReactorNotify);
  const market = world.resourceMut(Market);
  const sources = times(shape.sourceCount, () => world.registerSource());
  const kinds = times(KINDS, kindOf);

  // One factory for every spawn, so that the caller's side of a spawn allocates nothing.
  let nextContext;
  const takeContext = () => nextContext;
  function spawn(context, number) {
    nextContext = context;
    const token = notify.spawn(takeContext, kinds[number % KINDS], world.registry);
    notify.subscribe(token, sources[shape.firstSourceOf(number)]);
    notify.subscribe(token, sources[shape.secondSourceOf(number)]);
    return token;
  }
  contexts.forEach(spawn);

  return {
    world,
    notify,
    market,
    spawn,
    wakeAll() {
      market.price = 1.5;
      for (let source = 0; source < sources.length; source++) notify.mark(sources[source]);
      world.dispatchReactors();
    },
    pass(index) {
      const first = shape.beginFrame(market, index);
      for (let source = first; source < first + MARKS; source++) notify.mark(sources[source]);
      world.dispatchReactors();
    },
    checksum: () => checksumOf(contexts),
  };
}

/** Churn among the population. */
export function slabrtChurn(shape, options) {
  const { spawn, notify, wakeAll } = populate(shape, options);
  return churn({ spawn, remove: (token) => notify.removeReactor(token), wakeAll });
}
