/** Spells out the characters that could steer a terminal, or hide or reorder what it shows. Cold path. */

/** Controls, invisible formatting such as the bidi marks, and the separators of lines and paragraphs. */
const HIDDEN: RegExp = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** With JavaScript's escapes, as in `\u{1b}`. */
export function printable(text: string): string {
  return text.replace(HIDDEN, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** With JSON's escapes, as in `\u001b`, so that a line of JSON keeps its value. */
export function printableJson(text: string): string {
  return text.replace(HIDDEN, (character) =>
    character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}
