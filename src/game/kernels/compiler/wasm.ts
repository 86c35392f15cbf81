/** As much of WebAssembly's binary format, and of its JavaScript interface, as a kernel needs. Cold path. */
import type { WasmMemory } from '../../ecs/storage/column-memory.ts';
import type { BlockRunner } from '../program.ts';

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => WasmModule;
  Instance: new (module: WasmModule, imports: object) => { readonly exports: { readonly run: BlockRunner } };
};

/** A `WebAssembly.Module`, which can be sent to a worker. */
export type WasmModule = object;

/** Bytes, nested at will. */
export type Code = number | readonly Code[];

/** Opcodes, and the bytes that stand for types. */
// biome-ignore format: reads as a table
export const enum Wasm {
  Loop = 0x03, If = 0x04, Else = 0x05, End = 0x0b, BranchIf = 0x0d, Drop = 0x1a,
  Get = 0x20, Set = 0x21, Tee = 0x22, Load = 0x28, Const = 0x41,
  Eq = 0x46, LessUnsigned = 0x49, TrailingZeros = 0x68, Add = 0x6a, Mul = 0x6c, And = 0x71, Or = 0x72, ShiftRight = 0x76,
  Vector = 0xfd,
  NoResult = 0x40, Function = 0x60, V128 = 0x7b, I32 = 0x7f,
}

/** An unsigned integer in LEB128. */
export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

/** Pushes an `i32`. */
export function int(value: number): Code {
  const signed = (rest: number): Code =>
    rest >= -0x40 && rest < 0x40 ? rest & 0x7f : [(rest & 0x7f) | 0x80, signed(rest >> 7)];
  return [Wasm.Const, signed(value | 0)];
}

/** Pushes a local. */
export function get(local: number): Code {
  return [Wasm.Get, unsigned(local)];
}

/** Puts what `value` pushes into a local. */
export function set(local: number, ...value: Code[]): Code {
  return [value, Wasm.Set, unsigned(local)];
}

/** The immediates of a load or a store, which promise no alignment. */
export function at(byteOffset: number): Code {
  return [0, unsigned(byteOffset)];
}

/** Runs `body`, and again while what it leaves is not 0. */
export function repeat(...body: Code[]): Code {
  return [Wasm.Loop, Wasm.NoResult, body, Wasm.BranchIf, 0, Wasm.End];
}

/** Flattens code. */
export function bytesOf(code: Code): number[] {
  return [code as number].flat(Infinity);
}

const HEADER = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SHARED_MEMORY = [2, 3, 0, unsigned(65_536)];

// biome-ignore format: reads as a table
const enum Section { Types = 1, Imports = 2, Functions = 3, Exports = 7, Code = 10 }

/** Compiles a module whose one function takes three `i32`s, and has more locals after them: first `i32`, then `v128`. */
export function compile(integers: number, vectors: number, body: Code): WasmModule {
  const sized = (code: Code): Code => {
    const bytes = bytesOf(code);
    return [unsigned(bytes.length), bytes];
  };
  const name = (text: string): Code => sized(Array.from(text, (letter) => letter.charCodeAt(0)));
  const withOne = (section: Section, ...item: Code[]): Code => [section, sized([1, item])];
  const locals = [2, unsigned(integers), Wasm.I32, unsigned(vectors), Wasm.V128];
  const module = [
    HEADER,
    withOne(Section.Types, Wasm.Function, sized([Wasm.I32, Wasm.I32, Wasm.I32]), sized([])),
    withOne(Section.Imports, name('columns'), name('memory'), SHARED_MEMORY),
    withOne(Section.Functions, 0),
    withOne(Section.Exports, name('run'), 0, 0),
    withOne(Section.Code, sized([locals, body, Wasm.End])),
  ];
  return new WebAssembly.Module(Uint8Array.from(bytesOf(module)));
}

/** The function of a module from `compile`, over `memory`. */
export function instantiate(module: WasmModule, memory: WasmMemory): BlockRunner {
  return new WebAssembly.Instance(module, { columns: { memory } }).exports.run;
}

/** Makes a test of whether the host compiles `body`. It asks once, since a refusal may be logged as a violation. */
export function probe(body: Code): () => boolean {
  let compiles: boolean | undefined;
  return () => {
    if (compiles === undefined) {
      try {
        compile(0, 1, body);
        compiles = true;
      } catch {
        compiles = false;
      }
    }
    return compiles;
  };
}

/** Whether the host compiles vector code. */
export const canCompileVectors: () => boolean = probe([]);
