/** CRC-32 as in zlib, four bytes at a step. Hot path: a call into zlib would cost more than a record does. */

const enum Crc {
  Polynomial = 0xedb88320,
  Entries = 256,
}

function createTables(): Int32Array {
  const tables = new Int32Array(4 * Crc.Entries);
  for (let byte = 0; byte < Crc.Entries; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? Crc.Polynomial ^ (crc >>> 1) : crc >>> 1;
    tables[byte] = crc;
  }
  for (let at = Crc.Entries; at < tables.length; at++) {
    const previous = tables[at - Crc.Entries];
    tables[at] = (previous >>> 8) ^ tables[previous & 255];
  }
  return tables;
}

const TABLES: Int32Array = /* @__PURE__ */ createTables();

/** Puts the checksum of the words after `at`, up to `end`, into `words[at]`. Returning it could box it. */
export function seal(words: Int32Array, at: number, end: number): void {
  const tables = TABLES;
  let crc = -1;
  for (let index = at + 1; index < end; index++) {
    crc ^= words[index];
    crc =
      tables[3 * Crc.Entries + (crc & 255)] ^
      tables[2 * Crc.Entries + ((crc >>> 8) & 255)] ^
      tables[Crc.Entries + ((crc >>> 16) & 255)] ^
      tables[crc >>> 24];
  }
  words[at] = ~crc;
}

/** Whether `words[at]` is what `seal` would put there. */
export function isSealed(words: Int32Array, at: number, end: number): boolean {
  const stored = words[at];
  seal(words, at, end);
  const matches = words[at] === stored;
  words[at] = stored;
  return matches;
}
