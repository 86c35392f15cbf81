// Preloaded into the command, to kill it with SIGKILL at an exact point: in the write of a journal's nth record, or
// so many changes to files later, which may be inside a snapshot. The fatal write is left half done.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const STEP_BYTES = 96;
const query = new URL(import.meta.url).searchParams;
let changesLeft = Number(query.get('later'));
let records = 0;

const { openSync, writeSync } = fs;
fs.openSync = (path, flags, mode) => {
  if (flags === 'a') records = Number(/(\d+)\.segment$/.exec(path)[1]);
  return openSync(path, flags, mode);
};

for (const name of ['writevSync', 'writeSync', 'renameSync', 'rmSync', 'fsyncSync', 'fdatasyncSync']) {
  const original = fs[name];
  fs[name] = (...args) => {
    const bytes = name === 'writevSync' ? args[1][0] : args[1];
    if (name === 'writevSync') records += bytes.length / STEP_BYTES;
    if (records < Number(query.get('record')) || changesLeft-- > 0) return original(...args);
    if (name.startsWith('write')) writeSync(args[0], bytes, 0, bytes.length >> 1);
    process.kill(process.pid, 'SIGKILL');
  };
}
syncBuiltinESMExports();
