/** What a pipeline is made of, and the two ways to run it, which do the same. */
import { type Code, js } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import { show, UsageError } from '../errors.ts';
import { BoundUnit } from '../world/bound-unit.ts';
import type { Registry } from '../world/registry.ts';
import { Unit } from '../world/unit.ts';

/** The function of one step. It takes its params, the current value and the pipeline's input. */
export class StepUnit extends Unit<'step'> {}

/** One call of a pipeline's methods. */
export type Step =
  | { readonly kind: 'map' | 'guard' | 'tap' | 'scan'; readonly unit: StepUnit }
  | { readonly kind: 'branch'; readonly unit: StepUnit; readonly arms: readonly [Steps, Steps] }
  | { readonly kind: 'fanOut'; readonly arms: readonly Steps[] }
  | ({ readonly kind: 'select'; readonly unit: StepUnit } & KeyedArms)
  | ({ readonly kind: 'merge' } & KeyedArms);

/** In a `select`, one more arm than keys is the arm for any other key. */
interface KeyedArms {
  readonly keys: readonly string[];
  readonly arms: readonly Steps[];
}

/** A pipeline, or one arm of it. */
export type Steps = readonly Step[];

/** Runs a whole pipeline on one input. Hot path. */
export type Chain = (input: unknown) => void;

/** The units of `steps` and of their arms. */
export function unitsOf(steps: Steps): StepUnit[] {
  return steps.flatMap((step: Step): StepUnit[] => [
    ...('unit' in step ? [step.unit] : []),
    ...('arms' in step ? step.arms.flatMap(unitsOf) : []),
  ]);
}

/** Makes the function that gives the index of a key's arm. That is hot. */
function createChooser({ keys, arms }: KeyedArms): (key: unknown) => number {
  const indices = new Map<unknown, number>();
  for (const [index, key] of keys.entries()) {
    indices.set(key, index);
    if (String(Number(key)) === key) indices.set(Number(key), index);
  }
  const refuse = (key: unknown): never => {
    throw new UsageError('NO_ARM', `There is no arm for ${show(key)}. Add one, or an arm for any other key.`);
  };
  return (key) => indices.get(key) ?? (arms.length > keys.length ? keys.length : refuse(key));
}

/** The record of a merge. With a class of its own, its fields keep fractions in place. */
function createRecord({ keys }: KeyedArms): Record<string, unknown> {
  const record = new (class Merged {})();
  for (const key of keys) Object.defineProperty(record, key, { value: 0, writable: true, enumerable: true });
  return record as Record<string, unknown>;
}

/** Stands for the value after a guard refused it, or after a step threw and `onError` took the error. */
const STOPPED: unique symbol = Symbol('stopped');

type Link = (value: unknown, input: unknown) => unknown;

/** Binds the steps, and joins them as closures. Cold path. */
export function createPortableChain(steps: Steps, registry: Registry): Chain {
  const run = linkSteps(steps, registry);
  return (input: unknown): void => void run(input, input);
}

function linkSteps(steps: Steps, registry: Registry): Link {
  const links = steps.map((step: Step): Link => linkStep(step, registry));
  return (value: unknown, input: unknown): unknown => {
    for (let index = 0; index < links.length && value !== STOPPED; index++)
      value = links[index](value, input);
    return value;
  };
}

function linkStep(step: Step, registry: Registry): Link {
  const arms = 'arms' in step ? step.arms.map((arm: Steps): Link => linkSteps(arm, registry)) : [];
  if (step.kind === 'fanOut') {
    return (value: unknown, input: unknown): unknown => {
      for (let index = 0; index < arms.length; index++) arms[index](value, input);
      return value;
    };
  }
  if (step.kind === 'merge') {
    const record = createRecord(step);
    return (value: unknown, input: unknown): unknown => {
      let merged: unknown = record;
      for (let index = 0; index < arms.length; index++) {
        const result = arms[index](value, input);
        if (result === STOPPED) merged = STOPPED;
        else record[step.keys[index]] = result;
      }
      return merged;
    };
  }
  const bound = new BoundUnit(step.unit, registry);
  const choose = step.kind === 'select' ? createChooser(step) : undefined;
  return (value: unknown, input: unknown): unknown => {
    let result: unknown;
    try {
      result = bound.call(value, input);
      if (choose !== undefined) result = choose(result);
    } catch (cause) {
      bound.fail(cause);
      return STOPPED;
    }
    switch (step.kind) {
      case 'map':
        return result;
      case 'guard':
        return result ? value : STOPPED;
      case 'tap':
        return value;
      case 'branch':
        return arms[result ? 0 : 1](value, input);
      case 'select':
        return arms[result as number](value, input);
      case 'scan':
        return result === undefined ? STOPPED : result;
    }
  };
}

/** Binds the steps, and joins them as one function in which each has its own call site. Cold path. */
export function createCompiledChain(steps: Steps, registry: Registry): Chain {
  const linker = new Linker();

  /** The pipeline and each arm of a fan-out or a merge is a block with its own value, which a guard breaks out of. */
  function emitBlock(block: Steps, depth: number, start: Code, end: Code = js``): Code {
    return js`
      block${depth}: {
        let value${depth} = ${start};
        ${emitSteps(block, depth)}
        ${end}
      }`;
  }

  function emitSteps(list: Steps, depth: number): Code[] {
    return list.map((step: Step): Code => emitStep(step, depth));
  }

  function emitStep(step: Step, depth: number): Code {
    const value = js`value${depth}`;
    const stop = js`break block${depth};`;
    if (step.kind === 'fanOut')
      return js`${step.arms.map((arm: Steps): Code => emitBlock(arm, depth + 1, value))}`;
    if (step.kind === 'merge') {
      const record = linker.constant(createRecord(step));
      const arms = step.arms.map((arm, index) => {
        const keep = js`${record}[${linker.constant(step.keys[index])}] = value${depth + 1}; ended${depth}++;`;
        return emitBlock(arm, depth + 1, value, keep);
      });
      return js`{ let ended${depth} = 0; ${arms} if (ended${depth} < ${arms.length}) ${stop} ${value} = ${record}; }`;
    }
    const bound = new BoundUnit(step.unit, registry);
    const call = js`
      try {
        ${bound.emitCall(linker, value, js`input`)}
        ${step.kind === 'select' ? js`result = ${linker.constant(createChooser(step))}(result);` : []}
      } catch (cause) {
        ${linker.constant(bound)}.fail(cause);
        ${stop}
      }`;
    switch (step.kind) {
      case 'map':
        return js`${call} ${value} = result;`;
      case 'guard':
        return js`${call} if (!result) ${stop}`;
      case 'tap':
        return call;
      case 'branch':
        return js`${call} if (result) { ${emitSteps(step.arms[0], depth)} } else { ${emitSteps(step.arms[1], depth)} }`;
      case 'select': {
        const cases = step.arms.map((arm, index) => js`case ${index}: ${emitSteps(arm, depth)} break;`);
        return js`${call} switch (result) { ${cases} }`;
      }
      case 'scan':
        return js`${call} if (result === undefined) ${stop} ${value} = result;`;
    }
  }

  return linker.link(js`
    return function pipeline(input) {
      let result;
      ${emitBlock(steps, 0, js`input`)}
    };`);
}
