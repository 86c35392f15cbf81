/** Fixed bytes in generated code, as integers of up to four bytes each. Cold path. */
import { type Code, join, js } from '../../core/codegen/code.ts';

interface Piece {
  readonly offset: number;
  /** The end of the DataView method's name. */
  readonly type: Code;
  readonly value: number;
}

/** The last piece overlaps the one before, so that none reaches past the bytes. */
function piecesOf(bytes: Uint8Array): Piece[] {
  const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const width = bytes.length >= 4 ? 4 : bytes.length >= 2 ? 2 : 1;
  return Array.from({ length: Math.ceil(bytes.length / width) }, (_, index) => {
    const offset = Math.min(index * width, bytes.length - width);
    if (width === 4) return { offset, type: js`Int32`, value: data.getInt32(offset, true) };
    if (width === 2) return { offset, type: js`Uint16`, value: data.getUint16(offset, true) };
    return { offset, type: js`Uint8`, value: bytes[offset] };
  });
}

/** An expression: whether `data` has `bytes` at `at`. `firstWord`, if given, holds the first four there. */
export function emitMatch(data: Code, at: Code, bytes: Uint8Array, firstWord?: Code): Code {
  const tests = piecesOf(bytes).map(({ offset, type, value }) =>
    offset === 0 && bytes.length >= 4 && firstWord !== undefined
      ? js`${firstWord} === ${value}`
      : js`${data}.get${type}((${at} + ${offset}) | 0, true) === ${value}`,
  );
  return join(tests, js` && `);
}

/** Statements that write `bytes` to `data` at `at`. */
export function emitStore(data: Code, at: Code, bytes: Uint8Array): Code[] {
  return piecesOf(bytes).map(
    ({ offset, type, value }) => js`${data}.set${type}((${at} + ${offset}) | 0, ${value}, true);`,
  );
}
