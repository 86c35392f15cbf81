/**
 * Generates the reader for compact JSON in any order, which reads a message once for all its kinds. Cold path.
 *
 * Invariant: it decides only what the walker would decide alike. For white space, a repeated key or any error it leaves
 * the walker the whole message.
 */
import { type Code, js } from '../../../core/codegen/code.ts';
import { Char, skipSpace } from '../json/scan.ts';
import type { RecordWindow } from '../windows.ts';
import { maskOf, type Place } from './compile-leaves.ts';
import { ScanLinker } from './compile-scans.ts';
import { ValueEmitter } from './compile-values.ts';
import type { Walker } from './walk.ts';

/** One of the patterns that a message is held against. */
export interface Kind {
  readonly window: RecordWindow;
  readonly walker: Walker;
}

/**
 * Reads a message into the bound views, and gives the index of its kind, or -1 for none. For a message that it leaves
 * to another reader, it gives `UNDECIDED` less the bytes that it has read. Hot path.
 */
export type Reader = (data: DataView, at: number, end: number) => number;

/** The greatest result that names no kind and does not rule all out. */
export const UNDECIDED = -2;

/** V8 optimises no function of over 60 kB of bytecode, which is about so many tokens. */
const MAX_TOKENS = 26_000;

/** The reader of these kinds, unless they are too large for one. */
export function compileAnyOrder(kinds: readonly Kind[]): Reader | undefined {
  const places = placesOf(kinds);
  for (const isInline of [true, false]) {
    const linker = new ScanLinker(isInline);
    const reader = linkReader(
      linker,
      kinds,
      places,
      js`
        while ((data.getUint8(end - 1) | ${Char.LowerCase}) !== ${Char.CloseObject}) {
          if (${linker.constant(skipSpace)}(data, end - 1, end) !== end || at === --end) break quick;
        }
        const last = (end - 4) | 0;
        ${new ValueEmitter(linker).value(places, 0)}
        alive &= -alive;
        if (at === end && (alive & misfits) === 0) kind = 31 - Math.clz32(alive);`,
    );
    if (reader !== undefined) return reader;
  }
  return undefined;
}

/** The root of each kind's pattern. */
export function placesOf(kinds: readonly Kind[]): Place[] {
  return kinds.map(({ walker }, kind) => ({ kind, walker, base: js`base${kind}` }));
}

/** Makes a reader that fills `places`, unless it is too large. `body` sets `kind`, or leaves `quick`. */
export function linkReader(
  linker: ScanLinker,
  kinds: readonly Kind[],
  places: readonly Place[],
  body: Code,
): Reader | undefined {
  const records = places.map(({ kind, base }) => {
    const window = linker.constant(kinds[kind].window);
    return js`const record${kind} = ${window}.data, ${base} = ${window}.view.$word << 3;`;
  });
  const program = js`
    ${linker.prelude}
    return function read(data, start, end) {
      ${records}
      let at = start, alive = ${maskOf(places)}, misfits = 0, kind = ${UNDECIDED};
      quick: if (at < end) { ${body} }
      const undecided = (${UNDECIDED} - Math.max(0, (at - start) | 0)) | 0;
      return kind === ${UNDECIDED} ? undecided : kind;
    };`;
  const { text } = program;
  return text.length <= MAX_TOKENS || text.split(/\w+|\S/).length <= MAX_TOKENS
    ? linker.link(program)
    : undefined;
}
