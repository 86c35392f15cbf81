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

const STRIDE = 32;

/** Whether they are ASCII, which most text is. The last stride overlaps the one before. */
export function isAscii(data: DataView, start: number, end: number): boolean {
  const last = (end - STRIDE) | 0;
  let seen = 0;
  if (last < start) for (let at = start; at < end; at++) seen |= data.getUint8(at);
  else
    for (let next = start; next < end; next = (next + STRIDE) | 0) {
      const at = Math.min(next, last);
      seen |= sixteenAt(data, at) | sixteenAt(data, (at + 16) | 0);
    }
  return (seen & 0x80808080) === 0;
}

function sixteenAt(data: DataView, at: number): number {
  return (
    data.getInt32(at, true) |
    data.getInt32((at + 4) | 0, true) |
    data.getInt32((at + 8) | 0, true) |
    data.getInt32((at + 12) | 0, true)
  );
}
