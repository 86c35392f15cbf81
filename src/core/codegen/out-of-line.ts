/** A way to keep V8 from inlining a function that is written by hand. Cold path. */
import { js, OUT_OF_LINE } from './code.ts';
import { canCompile, Linker } from './linker.ts';

/**
 * `target`, of up to four parameters, as a function that stays one call. Inlined, it would use up its caller's budget,
 * and the calls that are then left over would box their fractions.
 */
export function outOfLine<Target extends (...args: never[]) => unknown>(target: Target): Target {
  if (!canCompile()) return target;
  const linker = new Linker();
  return linker.link(js`return function outOfLine(first, second, third, fourth) {
    if (this === ${linker.constant(linker)}) { ${OUT_OF_LINE} }
    return ${linker.constant(target)}(first, second, third, fourth);
  };`);
}
