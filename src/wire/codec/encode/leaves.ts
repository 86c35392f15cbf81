/** One field as JSON. Each writer returns where its text ends. Hot path. */
import { show, UsageError } from '../../../core/errors.ts';
import { holdsBytes, loadInteger, sizeAt, storeBytes } from '../fields.ts';
import { instant, SECONDS_PER_DAY, writeTime } from '../json/iso-time.ts';
import { Char, Word } from '../json/scan.ts';
import { writeEscaped } from '../json/strings.ts';
import { divide, Half, Reg, registers } from '../json/wide.ts';
import { writeDouble, writeScaled } from '../json/write-number.ts';
import { type Node, Sort } from '../nodes.ts';

/** Writes the field at position `field` of `record` to `out` at `at`. */
export type WriteLeaf = (node: Node, record: DataView, field: number, out: DataView, at: number) => number;

/** The writer of a leaf. */
export function writerOf({ sort }: Node): WriteLeaf {
  if (sort === Sort.Float) return writeFloat;
  if (sort === Sort.Integer) return writeInteger;
  if (sort === Sort.Text) return writeText;
  if (sort === Sort.Named) return writeName;
  return sort === Sort.Bool ? writeBool : writeInstant;
}

/** Whether an optional field holds its fallback. Any NaN is the fallback NaN. */
export function isAbsent(node: Node, record: DataView, field: number): boolean {
  if (holdsBytes(record, field, node.fallback)) return true;
  if (node.kind === 'f32') return node.isFallbackNaN && Number.isNaN(record.getFloat32(field, true));
  return node.isFallbackNaN && Number.isNaN(record.getFloat64(field, true));
}

function writeFloat(node: Node, record: DataView, field: number, out: DataView, at: number): number {
  const value = node.byteLength === 8 ? record.getFloat64(field, true) : record.getFloat32(field, true);
  registers[Reg.Value] = value;
  if (value - value !== 0) throw unwritable(node, 'is not finite');
  return writeDouble(out, at);
}

function writeInteger(node: Node, record: DataView, field: number, out: DataView, at: number): number {
  const sign = loadInteger(node, record, field);
  if (sign === 0) throw unwritable(node, 'is no safe integer');
  if (sign < 0) out.setUint8(at, Char.Minus);
  return writeScaled(out, sign < 0 ? at + 1 : at, node.decimals);
}

function writeText(node: Node, record: DataView, field: number, out: DataView, at: number): number {
  return writeEscaped(out, at, record, field + 4, field + 4 + sizeAt(record, field, node.capacity));
}

function writeBool(_: Node, record: DataView, field: number, out: DataView, at: number): number {
  const isSet = record.getUint8(field) !== 0;
  if (!isSet) out.setUint8(at, Char.F);
  out.setInt32(isSet ? at : at + 1, isSet ? Word.True : Word.Alse, true);
  return at + (isSet ? 4 : 5);
}

function writeName(node: Node, record: DataView, field: number, out: DataView, at: number): number {
  const { spellings, values } = node;
  for (let index = 0; index < spellings.length; index++) {
    if (!holdsBytes(record, field, values[index])) continue;
    storeBytes(out, at, spellings[index].json);
    return at + spellings[index].json.length;
  }
  throw unwritable(node, 'has no name in the pattern');
}

/** A fraction of the unit is dropped. */
function writeInstant(node: Node, record: DataView, field: number, out: DataView, at: number): number {
  const perSecond = node.decimals === 3 ? 1e3 : node.decimals === 6 ? 1e6 : 1e9;
  let seconds: number;
  let units: number;
  if (node.kind === 'f64') {
    const value = Math.floor(record.getFloat64(field, true));
    units = value % perSecond;
    seconds = Math.round((value - units) / perSecond);
  } else {
    const sign = loadInteger(node, record, field);
    units = 0;
    for (let place = 1; place < perSecond; place *= 1000) units += sign * place * divide(1000);
    seconds = sign * (registers[Reg.High] * Half.Range + registers[Reg.Low]);
  }
  if (units < 0) {
    units += perSecond;
    seconds--;
  }
  const days = Math.floor(seconds / SECONDS_PER_DAY);
  instant.days = days | 0;
  instant.seconds = (seconds - days * SECONDS_PER_DAY) | 0;
  instant.nanoseconds = (units * (1e9 / perSecond)) | 0;
  const end = instant.days === days ? writeTime(out, at, node.decimals) : -1;
  if (end < 0) throw unwritable(node, 'is no time in the years 0 to 9999');
  return end;
}

function unwritable({ field }: Node, problem: string): UsageError {
  return new UsageError('BAD_VALUE', `Cannot encode the field ${show(field)}: its value ${problem}.`);
}
