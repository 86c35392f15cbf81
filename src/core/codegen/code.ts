/**
 * Source text that is safe to compile.
 *
 * Invariant: a `Code` holds only this package's own template text and integers. A string cannot be
 * interpolated, so no name or value of a user's ever becomes code.
 */
import { show } from '../errors.ts';

/** A fragment of JavaScript, made by the `js` tag. */
export interface Code {
  readonly text: string;
}

type Piece = number | Code | readonly Code[];

/** Builds code from fixed text, integers and other code. A list is laid out one item a line. */
export function js(fixed: TemplateStringsArray, ...pieces: Piece[]): Code {
  let text = fixed[0];
  pieces.forEach((piece: Piece, index: number): void => {
    text += render(piece) + fixed[index + 1];
  });
  return { text };
}

/** Puts `separator` between the fragments. */
export function join(fragments: readonly Code[], separator: Code): Code {
  return { text: fragments.map((fragment: Code): string => fragment.text).join(separator.text) };
}

function render(piece: Piece): string {
  if (typeof piece === 'object') return 'text' in piece ? piece.text : join(piece, js`\n`).text;
  if (Number.isSafeInteger(piece)) return String(piece);
  throw new TypeError(`Generated code takes integers and code only, not ${show(piece)}.`);
}

/**
 * Ballast for a branch that is not taken: it makes its function too long for V8 to inline (over 460 bytes of
 * bytecode). The function is then compiled alone, with a whole inlining budget for what it calls.
 */
export const OUT_OF_LINE: Code = { text: 'this.x(this.x);'.repeat(32) };
