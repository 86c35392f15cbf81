/**
 * A pattern resolved against its struct: what decoders and encoders of both paths work from.
 *
 * Invariant: every node is of one class, so the portable paths stay monomorphic.
 */
import type { ScalarKind } from '../../core/memory/fields.ts';
import type { Constant } from './pattern.ts';

export const enum Sort {
  /** A place that is passed over. */
  Any,
  Constant,
  Object,
  Tuple,
  List,
  Float,
  Integer,
  Bool,
  Text,
  Named,
  Time,
}

/** A string of a pattern. It reaches generated code as integers only. */
export class Spelling {
  /** Its UTF-8. */
  readonly bytes: Uint8Array;
  /** As `JSON.stringify` writes it. */
  readonly json: Uint8Array;

  constructor(value: Constant) {
    this.bytes = bytesOf(String(value));
    this.json = bytesOf(JSON.stringify(value));
  }
}

/** As UTF-8. */
export function bytesOf(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

const NOTHING: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** One place of a message. Only the fields of its sort mean anything. */
export class Node {
  sort: Sort;
  /** The members of an object, the places of a tuple, or the one item of a list. */
  children: readonly Node[] = [];
  /** The keys of an object, the names of an enumeration, or the one spelling of a constant. */
  spellings: readonly Spelling[] = [];
  constant: Constant = null;
  isOptional: boolean = false;
  isQuoted: boolean = false;

  /** The field's path, for errors. */
  field: string = '';
  /** From the start of the record, or of the list's item. */
  byteOffset: number = 0;
  /** Of a scalar or a text; of one item of a list. */
  byteLength: number = 0;
  kind: ScalarKind = 'f64';
  /** Of a text or a list. */
  capacity: number = 0;
  /** The decimals of a scaled integer; the digits of a second that a time's unit has. */
  decimals: number = 0;
  /** The field's bytes for each name, and then those for any other name, if one is allowed. */
  values: readonly Uint8Array[] = [];
  /** The field's bytes when the place is missing. */
  fallback: Uint8Array = NOTHING;
  isFallbackNaN: boolean = false;

  constructor(sort: Sort) {
    this.sort = sort;
  }

  /** Whether it stands for one scalar or text. */
  get isLeaf(): boolean {
    return this.sort >= Sort.Float;
  }
}
