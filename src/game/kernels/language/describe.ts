/** Runs a kernel's function once, on stand-ins for its params, and makes a program of what it did. Cold path. */
import { show } from '../../../core/errors.ts';
import { ArrayType, type FieldType, ScalarType, typeName } from '../../../core/memory/fields.ts';
import type { Layout } from '../../../core/memory/layout.ts';
import { Struct } from '../../../core/memory/struct.ts';
import type { Component } from '../../ecs/component.ts';
import { type Cell, Op, type Program, type Reduction, type Step } from '../program.ts';
import type { Signature } from '../signature.ts';
import { type Node, nodeOf, refuse, type Target, trace } from './expression.ts';
import { Bool, Num } from './scalars.ts';

/** Where a value lies, and how the kernel came by it. `owner` is its component or resource. */
interface Path extends Pick<Cell, 'param' | 'alias' | 'column' | 'byteOffset'> {
  readonly owner: object;
  readonly name: string;
  readonly writes: boolean;
}

/** A cell as the function has left it so far. */
interface Variable {
  readonly cell: Cell;
  value: Node;
  stored?: Node;
  folded?: { readonly op: Reduction['op']; readonly node: Node };
}

/** The program that `describe` gives for a kernel with this signature. */
export function describeKernel(
  name: string,
  signature: Signature,
  describe: (...args: never) => unknown,
): Program {
  const recorder = new Recorder();
  const args = signature.params.map((_, param): object => {
    const resource = signature.resources.find((each) => each.param === param);
    const start = { param, alias: undefined, column: '', byteOffset: 0 };
    if (resource !== undefined) {
      const { key, writes } = resource;
      return recorder.fields(key.struct.layout, { ...start, owner: key, name: key.name, writes });
    }
    const { components } = signature;
    return standIn('the query', { ...components }, (alias) => {
      const owner: Component = components[alias];
      const writes = Object.hasOwn(signature.terms.write, alias);
      return recorder.fields(owner.layout, { ...start, alias, owner, name: alias, writes });
    });
  });
  let program!: Program;
  trace(name, () => {
    describe(...(args as never));
    program = recorder.finish();
  });
  return program;
}

class Recorder {
  private readonly variables: Map<object, Map<string, Variable>> = new Map();
  private isFinished: boolean = false;

  /** The stand-in for a component, a resource or a struct within one. */
  fields({ fields }: Layout, path: Path): object {
    const byName = Object.fromEntries(fields.map((field) => [field.name, field]));
    return standIn(path.name, byName, (name) => {
      const { type, byteOffset } = byName[name];
      const column = path.column === '' ? name : `${path.column}.${name}`;
      const place = path.alias === undefined ? { byteOffset: path.byteOffset + byteOffset } : { column };
      return this.value(type, { ...path, ...place, name: `${path.name}.${name}` });
    });
  }

  /** Orders the nodes that an effect depends on, and drops the others. */
  finish(): Program {
    this.isFinished = true;
    const variables = [...this.variables.values()].flatMap((ofOwner) => [...ofOwner.values()]);
    const cells = variables.map(({ cell }) => cell);
    const needed = new Set(variables.flatMap(({ stored, folded }) => stored ?? folded?.node ?? []));
    if (needed.size === 0)
      refuse('It changes nothing. Call set() on a field: a.add(b) alone leaves a as it is.');
    for (const { args } of needed) for (const arg of args) needed.add(arg);
    const stepOf = new Map(
      [...needed].sort((a, b) => a.serial - b.serial).map((node, index) => [node, index]),
    );
    const indexOf = (node: Node): number => stepOf.get(node) as number;
    const steps = Array.from(stepOf.keys(), ({ op, type, args, value, cell }): Step => {
      if (cell !== undefined && !cells.includes(cell))
        refuse(
          'It uses an expression of another kernel. Share a function that makes the expression instead.',
        );
      return { op, type, args: args.map(indexOf), value: cell === undefined ? value : cells.indexOf(cell) };
    });
    return {
      steps,
      cells,
      stores: variables.flatMap(({ stored }, cell) => (stored ? { cell, step: indexOf(stored) } : [])),
      reductions: variables.flatMap(({ folded }, cell) =>
        folded ? { cell, step: indexOf(folded.node), op: folded.op } : [],
      ),
    };
  }

  private value(type: FieldType, path: Path): object {
    if (type instanceof Struct) return this.fields(type.layout, path);
    if (type instanceof ArrayType) {
      return standIn(path.name, type.length, (index) => {
        const byteOffset = path.byteOffset + Number(index) * type.element.byteLength;
        return this.value(type.element, { ...path, byteOffset, name: `${path.name}[${index}]` });
      });
    }
    if (type instanceof ScalarType && !/^[iu]64$/.test(type.kind)) return this.scalar(type, path);
    return refuse(`${path.name} is of type ${typeName(type)}, which kernels lack. Use it in a plain system.`);
  }

  private scalar(type: ScalarType, path: Path): Num | Bool {
    const variable = this.variableAt(type, path);
    const checkOpen = (): void => {
      if (this.isFinished) refuse(`${path.name} is written after its kernel's function has returned.`);
    };
    const store = (node: Node): Node => {
      checkOpen();
      variable.stored = type.kind === 'bool' ? new Bool(node).toI32().node : node;
      variable.value = type.kind === 'bool' ? node : wrapped(type, node);
      return variable.value;
    };
    const reduce = (op: Reduction['op'], node: Node): void => {
      checkOpen();
      if (variable.folded) refuse(`${path.name} is given two results. Use a field for each.`);
      variable.folded = { op, node };
    };
    const writable: Target = path.alias === undefined ? { reduce } : { store };
    const target = path.writes ? writable : undefined;
    return type.kind === 'bool' ? new Bool(variable.value, target) : new Num(variable.value, target);
  }

  private variableAt(scalar: ScalarType, { owner, param, alias, column, byteOffset }: Path): Variable {
    const ofOwner = this.variables.get(owner) ?? new Map<string, Variable>();
    this.variables.set(owner, ofOwner);
    const known = ofOwner.get(`${column} ${byteOffset}`);
    if (known !== undefined) return known;
    const { kind, byteLength } = scalar;
    const type = kind === 'f32' || kind === 'f64' ? kind : 'i32';
    const cell = { type, byteLength, param, alias, column, byteOffset } as const;
    const loaded = { ...nodeOf(Op.Load, type, []), cell };
    const variable: Variable = { cell, value: loaded };
    if (kind === 'bool') variable.value = new Num(loaded).ne(0).node;
    else if (kind.startsWith('i')) variable.value = wrapped(scalar, loaded);
    ofOwner.set(`${column} ${byteOffset}`, variable);
    return variable;
  }
}

/** What a field of this type holds after it is given `node`. */
function wrapped({ kind, byteLength }: ScalarType, node: Node): Node {
  if (byteLength >= 4) return node;
  const spare = 32 - 8 * byteLength;
  const raised = new Num<'i32'>(node).shiftLeft(spare);
  return (kind.startsWith('i') ? raised.shiftRight(spare) : raised.shiftRightUnsigned(spare)).node;
}

/** An object with the keys of `shape`, or an array of that length. Each reading of a part calls `read`. */
function standIn(name: string, shape: object | number, read: (key: string) => object): object {
  const isArray = typeof shape === 'number';
  const isPart = (key: string | symbol): boolean =>
    typeof key === 'string' &&
    (isArray ? /^\d+$/.test(key) && Number(key) < shape : Object.hasOwn(shape, key));
  return new Proxy(isArray ? [] : shape, {
    has: (target, key) => isPart(key) || key in target,
    get(target, key) {
      if (isPart(key)) return read(key as string);
      if (isArray && key === 'length') return shape;
      if (typeof key === 'symbol' || key in target) return Reflect.get(target, key);
      const known = isArray ? `${shape} elements` : Object.keys(shape).join(', ');
      return refuse(`There is no ${show(key)} in ${name}, which has ${known || 'nothing'}.`);
    },
    set: (_, key) => refuse(`${String(key)} of ${name} cannot be assigned with =. Call its set().`),
  });
}
