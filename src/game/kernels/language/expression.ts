/**
 * The graph that a kernel's function builds by calling methods, and the checks on how it does so. Cold path.
 *
 * Invariant: a node never changes, and has a higher `serial` than its arguments.
 */
import { LimitError, show, UsageError } from '../../../core/errors.ts';
import { INSPECT } from '../../../core/inspect.ts';
import { type Cell, type NumberType, Op, type Reduction } from '../program.ts';

/** One operation, with those that it takes. */
export interface Node {
  readonly op: Op;
  readonly type: NumberType;
  readonly args: readonly Node[];
  readonly value: number;
  /** What a load reads. */
  readonly cell?: Cell;
  readonly serial: number;
}

/** The field behind an expression, if that can be written. */
export interface Target {
  store?(node: Node): Node;
  reduce?(op: Reduction['op'], node: Node): void;
}

/** Bounds the time to compile, and ends a JavaScript loop that waits for an expression to become false. */
const MAX_NODES = 10_000;

let nodesMade = 0;
let tracing: { readonly name: string; readonly lastSerial: number; readonly unused: Set<object> } | undefined;

/** Calls `describe` as the function of the kernel `name`, and refuses what shows that JavaScript took over. */
export function trace(name: string, describe: () => void): void {
  const outer = tracing;
  const unused = new Set<object>();
  tracing = { name, lastSerial: nodesMade + MAX_NODES, unused };
  try {
    describe();
    if (unused.size > 0) {
      refuse(
        'A condition is never used. To if, ?:, !, && and || it is just an object, and always true. ' +
          'Use its methods select(), not(), and() and or().',
      );
    }
  } finally {
    tracing = outer;
  }
}

/** Throws the error for a misuse, in the name of the kernel that is being described. */
export function refuse(message: string): never {
  const place = tracing === undefined ? '' : `In the kernel ${show(tracing.name)}: `;
  throw new UsageError('BAD_KERNEL', place + message);
}

/** Makes a node. */
export function nodeOf(op: Op, type: NumberType, args: readonly Node[], value: number = 0): Node {
  if (tracing !== undefined && nodesMade >= tracing.lastSerial) {
    throw new LimitError(
      'KERNEL_TOO_LARGE',
      `The kernel ${show(tracing.name)} has over ${MAX_NODES} operations. Split it, or look for a JavaScript ` +
        'loop whose condition is an expression, and so always true.',
    );
  }
  return { op, type, args, value, serial: nodesMade++ };
}

/** A number as a node of `type`. An `i32` may be written without a sign, as masks and hashes are. */
export function constantNode(type: NumberType, value: number): Node {
  if (type !== 'i32') return nodeOf(Op.Constant, type, [], type === 'f32' ? Math.fround(value) : value);
  if (value !== (value | 0) && value !== value >>> 0)
    refuse(`${show(value)} is no 32-bit integer. Convert the other side with toF32() or toF64().`);
  return nodeOf(Op.Constant, type, [], value | 0);
}

/** What numbers, conditions and vectors have in common: they stand for values that JavaScript cannot see. */
export abstract class Expression {
  /** @internal As in `f32`, `bool` or `vec(f32, 2)`. */
  abstract readonly typeName: string;

  /** @internal */
  [Symbol.toPrimitive](): never {
    return refuse(
      'An expression was given to a JavaScript operator, a Math function or an index. It has no value yet: ' +
        'use its methods, as in a.add(b), a.lt(b) or a.sqrt().',
    );
  }

  /** @internal */
  [INSPECT](): string {
    return `[${this.typeName} expression]`;
  }
}

/** A number or a condition. */
export abstract class Scalar extends Expression {
  /** @internal */
  readonly typeName: string;
  /** @internal */
  protected readonly target: Target | undefined;
  private current: Node;

  /** @internal */
  constructor(typeName: string, node: Node, target: Target | undefined) {
    super();
    this.typeName = typeName;
    this.current = node;
    this.target = target;
    if (typeName === 'bool') tracing?.unused.add(this);
  }

  /** @internal Reading it counts as a use. */
  get node(): Node {
    tracing?.unused.delete(this);
    return this.current;
  }

  /** @internal Checks what a `method` was given beside this, and gives its node. */
  abstract operand(value: unknown, method: string): Node;

  /** @internal Public on the fields of components that the query writes. */
  set(value: unknown): void {
    if (this.target?.store === undefined) {
      refuse(
        this.target === undefined
          ? 'set() needs a field of a component that the query names under write.'
          : 'All entities share a resource, so none can set() it. Use setSum(), setMin() or setMax().',
      );
    }
    tracing?.unused.delete(this);
    this.current = this.target.store(this.operand(value, 'set'));
  }
}

/** Names any value in an error. */
export function showOperand(value: unknown): string {
  return value instanceof Expression ? `an expression of type ${value.typeName}` : show(value);
}
