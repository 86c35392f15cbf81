/** CRC-32 as in zlib, eight bytes at a step. Hot path: a call into zlib would cost more than a record does. */

const enum Crc {
  Polynomial = 0xedb88320,
  Entries = 256,
}

function createTables(): Int32Array {
  const tables = new Int32Array(8 * Crc.Entries);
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

/** What a word adds to the checksum of a step in which so many bytes follow it. */
function shareOf(word: number, following: number): number {
  const table = following * Crc.Entries;
  return (
    TABLES[table + 3 * Crc.Entries + (word & 255)] ^
    TABLES[table + 2 * Crc.Entries + ((word >>> 8) & 255)] ^
    TABLES[table + Crc.Entries + ((word >>> 16) & 255)] ^
    TABLES[table + (word >>> 24)]
  );
}

/** Puts the checksum of the words after `at`, up to `end`, into `words[at]`. Returning it could box it. */
export function seal(words: Int32Array, at: number, end: number): void {
  let crc = -1;
  let index = at + 1;
  // Each step waits for the one before, but its second word does not.
  for (; index < end - 1; index += 2) crc = shareOf(crc ^ words[index], 4) ^ shareOf(words[index + 1], 0);
  words[at] = ~(index < end ? shareOf(crc ^ words[index], 0) : crc);
}

/** Whether `words[at]` is what `seal` would put there. */
export function isSealed(words: Int32Array, at: number, end: number): boolean {
  const stored = words[at];
  seal(words, at, end);
  const matches = words[at] === stored;
  words[at] = stored;
  return matches;
}
