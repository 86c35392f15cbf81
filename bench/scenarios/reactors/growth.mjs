// Reactor rows in which slabrt meets itself at other sizes.
import { atMost, within } from '../../harness/targets.mjs';
import { costOf } from '../../support/cost.mjs';
import { median, times } from '../../support/numbers.mjs';
import { checksumOf, createContexts, KINDS, population, REACTORS_PER_SOURCE, WOKEN } from './shape.mjs';
import { kindOf, populate } from './slabrt.mjs';

const SMALLEST = 1000;
const NEW_KINDS = 9;
const FRAMES_BETWEEN_KINDS = 50_000;

/** At every size, frames mark the sources that the smallest population has. */
const sameFrames = (reactors) => population(reactors, { span: SMALLEST / REACTORS_PER_SOURCE });

/** A population with what it cost to build, its contexts aside. */
export function populateAtCost(shape) {
  const contexts = createContexts(shape.reactors);
  return costOf(() => populate(shape, {}, contexts));
}

function framesAmong(reactors) {
  const { built, bytes } = populateAtCost(sameFrames(reactors));
  return {
    pass: built.pass,
    checksum: built.checksum,
    figures: () => ({ 'bytes/reactor': bytes / reactors }),
  };
}

/** The pause is the spawn of the first reactor of a kind, and the frame in which it first runs. */
function newKindsAmong(reactors, { quick }) {
  const { world, notify, pass } = populate(sameFrames(reactors));
  const source = world.registerSource();
  const contexts = createContexts(NEW_KINDS);
  const pauses = times(NEW_KINDS, (index) => {
    for (let frame = 0; frame < (quick ? 10 : FRAMES_BETWEEN_KINDS); frame++) pass(frame);
    const kind = kindOf(KINDS + index);
    const started = performance.now();
    world.spawnReactor(() => contexts[index], kind).subscribe(source);
    notify.mark(source);
    pass(index);
    return (performance.now() - started) * 1000;
  });
  return {
    checksum: () => checksumOf(contexts),
    figures: () => ({ 'median pause, µs': median(pauses), 'longest pause, µs': Math.max(...pauses) }),
  };
}

export const growth = {
  name: 'growth',
  description: 'the same frames, each waking 20, among more and more reactors',
  unit: 'reactor',
  unitsPerPass: WOKEN,
  oneCore: true,
  contenders: {
    '1k': () => framesAmong(SMALLEST),
    '100k': () => framesAmong(100_000),
    '1m': () => framesAmong(1_000_000),
  },
  targets: ['100k', '1m'].flatMap((of) => [
    within('1k', 2, { of }),
    atMost(128, { of, figure: 'bytes/reactor' }),
  ]),
};

export const newKind = {
  name: 'new-kind',
  description: `the pause when a reactor kind is first seen in a warm world, over ${NEW_KINDS} kinds`,
  rounds: 1,
  contenders: {
    '1k': (context) => newKindsAmong(SMALLEST, context),
    '1m': (context) => newKindsAmong(1_000_000, context),
  },
  targets: [within('1k', 2, { of: '1m', figure: 'median pause, µs' })],
};
