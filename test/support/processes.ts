import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs Node in the project's root, where 'slabrt' names the built package. Never rejects. */
export function runNode(...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd: root, timeout: 55_000 }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs `source` as a module in a process of its own, and returns what it printed. Rejects if it fails. */
export async function runModule(source, ...flags) {
  const { status, stdout, stderr } = await runNode(...flags, '--input-type=module', '-e', source);
  if (status !== 0) throw new Error(`The module ended with ${status}:\n${stderr}`);
  return stdout.trim();
}
