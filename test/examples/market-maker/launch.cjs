// Runs the bundled bot that is its first argument. With DIE_AT such as "7 before", "7 halfway" or "7 after", SIGKILL ends
// it at its nth write to a file or a socket. A run that ends by itself leaves V8's compiled code for the next.
const fs = require('node:fs');
const { Script } = require('node:vm');

const [bundle] = process.argv.splice(2, 1);
const cache = `${bundle}.cache`;
const source = `(async (require) => {${fs.readFileSync(bundle, 'utf8')}\n})`;
const script = new Script(source, { cachedData: fs.existsSync(cache) ? fs.readFileSync(cache) : undefined });

const [call, when] = (process.env.DIE_AT ?? '0').split(' ');
const { writeSync } = fs;
let callsLeft = Number(call);
for (const name of ['writevSync', 'writeSync', 'writeFileSync', 'renameSync', 'ftruncateSync', 'fsyncSync']) {
  const original = fs[name];
  fs[name] = (...args) => {
    const [fd, data, start, length] = args;
    if (fd === 1 || fd === 2 || --callsLeft !== 0) return original(...args);
    if (when === 'after') original(...args);
    else if (when === 'halfway' && name === 'writevSync') writeSync(fd, data[0], 0, data[0].length >> 1);
    else if (when === 'halfway' && name === 'writeSync') writeSync(fd, data, start, length >> 1);
    process.kill(process.pid, 'SIGKILL');
  };
}

const { writeFileSync } = fs;
script
  .runInThisContext()(require)
  .then(() => writeFileSync(cache, script.createCachedData()));
