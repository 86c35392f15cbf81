/** One JSON scalar into one field, in every spelling that it can have. Hot path. */
import { storeBytes, storeInteger, storeText } from '../fields.ts';
import { instant, readTime, SECONDS_PER_DAY } from '../json/iso-time.ts';
import { decimal, readDouble } from '../json/read-number.ts';
import { Char } from '../json/scan.ts';
import { content, isUtf8 } from '../json/strings.ts';
import { multiplyAdd, Reg, registers, splitValue } from '../json/wide.ts';
import { type Node, Sort } from '../nodes.ts';

/** How a value met its place. A greater one outweighs a lesser. */
export const enum Outcome {
  Filled,
  /** It is of the right shape, but its field cannot hold it. */
  Misfit,
  OtherShape,
}

/** Reads the checked value from `from` to `to`. A null in an optional place has been dealt with. */
export function readLeaf(
  node: Node,
  data: DataView,
  from: number,
  to: number,
  record: DataView,
  base: number,
): Outcome {
  const first = data.getUint8(from);
  const isString = first === Char.Quote;
  const isNumber = !isString && first <= Char.Nine;
  const at = base + node.byteOffset;
  if ((first | Char.LowerCase) === Char.OpenObject) return Outcome.OtherShape;
  content.open(data, isString ? from + 1 : from, isString ? to - 1 : to);
  if (node.sort === Sort.Constant)
    return isConstant(node, isString, isNumber) ? Outcome.Filled : Outcome.OtherShape;
  if (node.sort === Sort.Bool) {
    if (first !== Char.T && first !== Char.F) return Outcome.OtherShape;
    record.setUint8(at, first === Char.T ? 1 : 0);
    return Outcome.Filled;
  }
  if (!isString && !(isNumber && node.sort <= Sort.Integer)) return Outcome.OtherShape;
  if (store(node, record, at)) return Outcome.Filled;
  // Feeds send an empty string for a price or a time that they lack.
  if (!node.isOptional || content.from < content.to) return Outcome.Misfit;
  storeBytes(record, at, node.fallback);
  return Outcome.Filled;
}

function isConstant({ constant, spellings }: Node, isString: boolean, isNumber: boolean): boolean {
  if (typeof constant !== 'number')
    return isString === (typeof constant === 'string') && content.equals(spellings[0].bytes);
  return isNumber && readDouble(content.data, content.from, content.to) && registers[Reg.Value] === constant;
}

/** Stores `content`, and tells whether it fits. */
function store(node: Node, record: DataView, at: number): boolean {
  const { data, from, to } = content;
  switch (node.sort) {
    case Sort.Float:
      return readDouble(data, from, to) && storeFloat(node, record, at);
    case Sort.Integer:
      return (
        decimal.parse(data, from, to) &&
        decimal.toInteger(node.decimals) &&
        storeInteger(node, record, at, decimal.isNegative)
      );
    case Sort.Text:
      if (to - from > node.capacity || !isUtf8(data, from, to)) return false;
      storeText(record, at, node.capacity, data, from, to - from);
      return true;
    case Sort.Time:
      return readTime(data, from, to) && storeTime(node, record, at);
    default:
      return storeName(node, record, at);
  }
}

function storeFloat({ kind }: Node, record: DataView, at: number): boolean {
  const value = registers[Reg.Value];
  if (kind === 'f64') record.setFloat64(at, value, true);
  else record.setFloat32(at, value, true);
  return kind === 'f64' || Math.abs(Math.fround(value)) < Number.POSITIVE_INFINITY;
}

function storeName({ spellings, values }: Node, record: DataView, at: number): boolean {
  let index = 0;
  while (index < spellings.length && !content.equals(spellings[index].bytes)) index++;
  if (index < values.length) storeBytes(record, at, values[index]);
  return index < values.length;
}

/** An f64 keeps what is finer than its unit as a fraction, and an integer drops it. */
function storeTime(node: Node, record: DataView, at: number): boolean {
  const { decimals } = node;
  const seconds = instant.days * SECONDS_PER_DAY + instant.seconds;
  const unit = decimals === 3 ? 1e6 : decimals === 6 ? 1e3 : 1;
  if (node.kind === 'f64') {
    record.setFloat64(at, seconds * (1e9 / unit) + instant.nanoseconds / unit, true);
    return true;
  }
  registers[Reg.Value] = seconds;
  splitValue();
  for (let left = decimals; left > 0; left -= 3) multiplyAdd(1000, 0);
  const units = (instant.nanoseconds / unit) | 0;
  multiplyAdd(1, seconds < 0 ? 0 - units : units);
  return storeInteger(node, record, at, seconds < 0);
}
