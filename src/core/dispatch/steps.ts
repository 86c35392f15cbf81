/** What a pipeline is made of, and the two ways to run it, which do the same. */
import { type Code, js } from '../codegen/code.ts';
import { Linker } from '../codegen/linker.ts';
import { BoundUnit } from '../world/bound-unit.ts';
import type { Registry } from '../world/registry.ts';
import { Unit } from '../world/unit.ts';

/** The function of one step. It takes its params, the current value and the pipeline's input. */
export class StepUnit extends Unit<'step'> {}

/** One call of a pipeline's methods. */
export type Step =
  | { readonly kind: 'map' | 'guard' | 'tap'; readonly unit: StepUnit }
  | { readonly kind: 'branch'; readonly unit: StepUnit; readonly arms: readonly [Steps, Steps] }
  | { readonly kind: 'fanOut'; readonly arms: readonly Steps[] };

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
  const bound = new BoundUnit(step.unit, registry);
  return (value: unknown, input: unknown): unknown => {
    let result: unknown;
    try {
      result = bound.call(value, input);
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
    }
  };
}

/** Binds the steps, and joins them as one function in which each has its own call site. Cold path. */
export function createCompiledChain(steps: Steps, registry: Registry): Chain {
  const linker = new Linker();

  /** The pipeline and each arm of a fan-out is a block with a value of its own, which a guard breaks out of. */
  function emitBlock(block: Steps, depth: number, start: Code): Code {
    return js`
      block${depth}: {
        let value${depth} = ${start};
        ${emitSteps(block, depth)}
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
    const bound = new BoundUnit(step.unit, registry);
    const call = js`
      try {
        ${bound.emitCall(linker, value, js`input`)}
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
    }
  }

  return linker.link(js`
    return function pipeline(input) {
      let result;
      ${emitBlock(steps, 0, js`input`)}
    };`);
}
