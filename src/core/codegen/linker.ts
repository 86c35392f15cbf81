/** The one place that turns text into a function. Cold path. */
import { type Code, js } from './code.ts';

let programsLinked: number = 0;
let hostAllowsCompiling: boolean | undefined;

/** Whether the host permits `new Function`. Asks it once, since a refusal may be logged as a violation. */
export function canCompile(): boolean {
  if (hostAllowsCompiling === undefined) {
    try {
      hostAllowsCompiling = new Linker().link<boolean>(js`return true;`);
    } catch {
      hostAllowsCompiling = false;
    }
  }
  return hostAllowsCompiling;
}

/**
 * Hands run-time values to one generated program. They arrive as parameters that are never assigned,
 * which V8 treats as constants: it inlines the functions among them and folds the addresses of views.
 */
export class Linker {
  private readonly names: Map<unknown, Code> = new Map();

  /** The name by which the program refers to `value`. */
  constant(value: unknown): Code {
    let name = this.names.get(value);
    if (name === undefined) {
      name = js`$${this.names.size}`;
      this.names.set(value, name);
    }
    return name;
  }

  /** Runs `program` as a function body and gives back what it returns. */
  link<Result>(program: Code): Result {
    const parameters = Array.from(this.names.values(), (name: Code): string => name.text);
    // V8 caches by source text. Two programs with equal text would share type feedback and lose their constants.
    const unique = js`'use strict'; // slabrt program ${programsLinked++}\n${program}`;
    return new Function(...parameters, unique.text)(...this.names.keys());
  }
}
