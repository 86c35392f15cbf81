/** Checks text in place. Node's `isUtf8` would need a new view for each message. Hot path. */

/** Whether the bytes from `start` up to `end` are UTF-8, by the table in RFC 3629. */
export function isUtf8(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; ) {
    const lead = bytes[at++];
    if (lead < 0x80) continue;
    const next = at + (lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3);
    if (lead < 0xc2 || lead > 0xf4 || next > end) return false;
    // The second byte rules out overlong forms, surrogates and what lies past U+10FFFF.
    const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    if (bytes[at] < least || bytes[at] > most) return false;
    while (++at < next) if ((bytes[at] & 0xc0) !== 0x80) return false;
  }
  return true;
}

/** Whether they are ASCII, which most text is. `words` is a view of the same memory as `bytes`. */
export function isAscii(bytes: Uint8Array, words: Int32Array, start: number, end: number): boolean {
  let seen = 0;
  if (end - start < 3) {
    for (let at = start; at < end; at++) seen |= bytes[at];
    return seen < 0x80;
  }
  seen =
    bytes[start] | bytes[start + 1] | bytes[start + 2] | bytes[end - 3] | bytes[end - 2] | bytes[end - 1];
  const last = end >> 2;
  let word = (start + 3) >> 2;
  for (; word + 4 <= last; word += 4)
    seen |= words[word] | words[word + 1] | words[word + 2] | words[word + 3];
  for (; word < last; word++) seen |= words[word];
  return (seen & 0x80808080) === 0;
}
