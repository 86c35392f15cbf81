// Builds and drives the C++ baseline in bench/native.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCES = fileURLToPath(new URL('../native', import.meta.url));
const CACHE = fileURLToPath(new URL('../../node_modules/.cache/slabrt-bench', import.meta.url));
// No link-time optimisation, so virtual calls stay virtual. No fused multiply-add, so checksums match V8's.
// No vectorising, which would make a system's two stores one, and the next system wait for both sums.
const FLAGS = ['-std=c++17', '-O3', '-DNDEBUG', '-ffp-contract=off', '-fno-tree-vectorize'];

/** The C++ compiler that `CXX` names, or else the first usual one that is installed. */
export function findCompiler() {
  for (const command of process.env.CXX ? [process.env.CXX] : ['g++', 'clang++']) {
    const { status, stdout } = spawnSync(command, ['--version'], { encoding: 'utf8' });
    if (status === 0) return { command, version: stdout.split('\n')[0] };
  }
  return undefined;
}

/**
 * A contender that runs the native `scenario`, whose shape it reads as a list of numbers. A scenario with a program
 * of its own passes `{ files, flags }` last.
 */
export function nativeContender(scenario, shape, own) {
  const program = buildNative(own);
  if (!program) return { skip: 'no C++ compiler: install g++ or clang++, or set CXX' };
  const ask = (...request) =>
    Number(execFileSync(program, [scenario, ...request.map(String)], { input: shape.join(' ') }));
  return {
    checksum: (passes) => ask('checksum', passes),
    timeTurn: ({ timeMs }) => ask('time', timeMs),
  };
}

/** The path of the program built from `{ files, flags }`, or `undefined` without a compiler. */
export function buildNative(own) {
  const { command, version } = findCompiler() ?? {};
  if (!command) return undefined;
  const { files, flags } = own ?? {
    files: readdirSync(SOURCES).map((name) => join(SOURCES, name)),
    flags: FLAGS,
  };
  const hash = createHash('sha256').update([version, ...flags].join(' '));
  for (const file of files) hash.update(readFileSync(file));
  const program = join(CACHE, `native-${hash.digest('hex').slice(0, 16)}`);
  if (!existsSync(program)) {
    mkdirSync(CACHE, { recursive: true });
    const unfinished = `${program}-${process.pid}.exe`;
    execFileSync(command, [...flags, ...files.filter((file) => file.endsWith('.cpp')), '-o', unfinished]);
    renameSync(unfinished, program);
  }
  return program;
}
