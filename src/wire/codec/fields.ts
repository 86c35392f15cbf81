/** A record's fields, loaded and stored through a DataView, with numbers in `registers`. Hot path. */
import { WORD_BYTES } from '../../core/memory/layout.ts';
import { Half, Reg, registers, splitValue } from './json/wide.ts';
import { type Node, Sort } from './nodes.ts';

/** The largest whole number that a field of up to 32 bits or an f64 holds, and for 64 bits, that a double does. */
export function largestOf({ kind, byteLength }: Node): number {
  if (byteLength === 8) return Number.MAX_SAFE_INTEGER;
  return 2 ** (8 * byteLength - (kind[0] === 'i' ? 1 : 0)) - 1;
}

/** The counterpart of `largestOf`. */
export function leastOf(node: Node): number {
  if (node.kind[0] === 'u') return 0;
  return node.byteLength === 8 ? Number.MIN_SAFE_INTEGER : -largestOf(node) - 1;
}

function isWide({ kind }: Node): boolean {
  return kind === 'i64' || kind === 'u64';
}

function isSigned({ kind }: Node): boolean {
  return kind !== 'u8' && kind !== 'u16' && kind !== 'u32' && kind !== 'u64';
}

/** Stores the magnitude in `High` and `Low` with its sign, and tells whether it fits. */
export function storeInteger(node: Node, record: DataView, at: number, hasMinus: boolean): boolean {
  const high = registers[Reg.High];
  const low = registers[Reg.Low];
  const isNegative = hasMinus && high + low > 0;
  if (isNegative && !isSigned(node)) return false;
  // A factor, since V8 boxes a fraction that meets a branch which has never run.
  const sign = isNegative ? -1 : 1;
  // Two's complement reaches one further below zero than above.
  const reach = low - (isNegative && node.kind !== 'f64' ? 1 : 0);
  if (isWide(node)) {
    if (high - (reach < 0 ? 1 : 0) >= (isSigned(node) ? Half.Range / 2 : Half.Range)) return false;
    record.setInt32(at, (sign * low) | 0, true);
    record.setInt32(at + 4, (sign * high - (isNegative && low > 0 ? 1 : 0)) | 0, true);
    return true;
  }
  const { byteLength } = node;
  const bound =
    byteLength === 8
      ? 2 ** 53
      : (byteLength === 4 ? Half.Range : 1 << (8 * byteLength)) / (isSigned(node) ? 2 : 1);
  if (high * Half.Range + reach >= bound) return false;
  const value = sign * (high * Half.Range + low);
  if (byteLength === 8) record.setFloat64(at, value, true);
  else if (byteLength === 4) record.setInt32(at, value | 0, true);
  else if (byteLength === 2) record.setInt16(at, value | 0, true);
  else record.setInt8(at, value | 0);
  return true;
}

/** Loads a magnitude into `High` and `Low`. Returns the sign, 1 or -1, or 0 for an f64 that is no safe integer. */
export function loadInteger(node: Node, record: DataView, at: number): number {
  if (isWide(node)) {
    const low = record.getInt32(at, true);
    const high = record.getInt32(at + 4, true);
    const isNegative = high < 0 && node.kind === 'i64';
    registers[Reg.Low] = (isNegative ? -low : low) >>> 0;
    registers[Reg.High] = (isNegative ? ~high + (low === 0 ? 1 : 0) : high) >>> 0;
    return isNegative ? -1 : 1;
  }
  const { byteLength } = node;
  if (byteLength === 8) registers[Reg.Value] = record.getFloat64(at, true);
  else {
    const bits =
      byteLength === 4
        ? record.getInt32(at, true)
        : byteLength === 2
          ? record.getInt16(at, true)
          : record.getInt8(at);
    registers[Reg.Value] = isSigned(node) ? bits : (bits & (-1 >>> (32 - 8 * byteLength))) >>> 0;
  }
  splitValue();
  const value = registers[Reg.Value];
  if (Math.floor(value) !== value || Math.abs(value) > Number.MAX_SAFE_INTEGER) return 0;
  return value < 0 ? -1 : 1;
}

/** The size of a list, or the length of a text. */
export function sizeAt(record: DataView, at: number, capacity: number): number {
  return Math.max(0, Math.min(record.getInt32(at, true), capacity));
}

/** Stores `length` bytes as a text, which has room for them. */
export function storeText(
  record: DataView,
  at: number,
  capacity: number,
  data: DataView,
  from: number,
  length: number,
): void {
  const before = sizeAt(record, at, capacity);
  record.setInt32(at, length, true);
  let index = 0;
  for (; index < length - 3; index += 4)
    record.setInt32(at + 4 + index, data.getInt32(from + index, true), true);
  if (index < length) {
    let word = data.getUint8(from + index);
    if (index + 1 < length) word |= data.getUint8(from + index + 1) << 8;
    if (index + 2 < length) word |= data.getUint8(from + index + 2) << 16;
    record.setInt32(at + 4 + index, word, true);
    index += 4;
  }
  for (; index < before; index += 4) record.setInt32(at + 4 + index, 0, true);
}

/** Empties a list whose items are `itemBytes` long. */
export function clearList(record: DataView, at: number, capacity: number, itemBytes: number): void {
  const end = at + WORD_BYTES + Math.imul(sizeAt(record, at, capacity), itemBytes);
  for (let word = at; word < end; word += WORD_BYTES) record.setFloat64(word, 0, true);
}

export function storeBytes(record: DataView, at: number, bytes: Uint8Array): void {
  for (let index = 0; index < bytes.length; index++) record.setUint8(at + index, bytes[index]);
}

export function holdsBytes(record: DataView, at: number, bytes: Uint8Array): boolean {
  for (let index = 0; index < bytes.length; index++)
    if (record.getUint8(at + index) !== bytes[index]) return false;
  return true;
}

/** Gives the fields of a missing place their fallbacks. */
export function reset(node: Node, record: DataView, base: number): void {
  if (node.sort === Sort.List) clearList(record, base + node.byteOffset, node.capacity, node.byteLength);
  else if (node.isLeaf) storeBytes(record, base + node.byteOffset, node.fallback);
  else for (let index = 0; index < node.children.length; index++) reset(node.children[index], record, base);
}
