// Runs the particles in Node, each way in turn, and then serves the page that draws them.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { startWorkers } from 'slabrt/kernels';
import { Choice, COUNT, createParticles, gauge, median, Speeds } from './model.ts';

const FRAMES = 200;

const { values } = parseArgs({ options: { port: { type: 'string', default: '8080' } } });

console.log(`${COUNT.toLocaleString('en')} particles, ${FRAMES} frames:`);
for (const isKernel of [false, true]) {
  for (const threads of [1, undefined]) {
    const { world, step } = createParticles();
    world.resourceMut(Choice).isKernel = isKernel;
    const pool = await startWorkers(world, { threads });
    const milliseconds = median(Array.from({ length: FRAMES }, step));
    world.runStartup(gauge);
    const way = `${isKernel ? 'kernel' : 'loop'}, ${pool.threads} thread${pool.threads > 1 ? 's' : ''}`;
    const mean = world.resource(Speeds).sum / COUNT;
    console.log(`  ${way.padEnd(18)} ${milliseconds.toFixed(3)} ms a frame, mean speed ${mean.toFixed(9)}`);
    pool.close();
  }
}

const FILES = ['index.html', 'page.js', 'model.js', 'worker.js'];
const server = createServer(({ url = '' }, response) => {
  const name = url.split('?')[0].slice(1) || 'index.html';
  if (!FILES.includes(name)) return void response.writeHead(404).end('Not found.\n');
  response.writeHead(200, {
    'content-type': `text/${name.endsWith('.js') ? 'javascript' : 'html'}; charset=utf-8`,
    // These two isolate the page, which threads need. Kernels do not.
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-embedder-policy': 'require-corp',
  });
  response.end(readFileSync(new URL(`../page/${name}`, import.meta.url)));
});
try {
  await once(server.listen(Number(values.port), '127.0.0.1'), 'listening');
  console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/ to see them.`);
} catch (error) {
  console.error(
    `Cannot listen on port ${values.port}: ${(error as Error).message}. Choose another with --port.`,
  );
  process.exitCode = 1;
}
