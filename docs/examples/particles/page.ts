// Draws the particles, and lets the visitor choose what moves them.
import { Ecs } from 'slabrt/ecs';
import { kernelMode, startWorkers, type WorkerPool } from 'slabrt/kernels';
import { Choice, COUNT, createParticles, gauge, median, Position, Speeds, Velocity, Well } from './model.ts';

const FRAMES_PER_READING = 15;

const byId = <T extends HTMLElement>(id: string) => document.getElementById(id) as T;
const canvas = byId<HTMLCanvasElement>('field');
const context = canvas.getContext('2d') as CanvasRenderingContext2D;
const image = context.createImageData(canvas.width, canvas.height);

const { world, step } = createParticles();
const ecs = world.resourceMut(Ecs);
const particles = ecs.query({ read: { position: Position, velocity: Velocity } });
let pool: WorkerPool | undefined;
let times: number[] = [];

/** Light adds up: blue for slow particles, orange for fast ones. */
function draw(): void {
  const { data, width } = image;
  const { size, slots, position, velocity } = particles.refresh();
  // Opaque, and nearly black.
  new Uint32Array(data.buffer).fill(0xff140c09);
  for (let index = 0; index < size; index++) {
    const slot = slots[index];
    const column = Math.floor(((position.x[slot] + 1) * width) / 2);
    const row = Math.floor(((position.y[slot] + 1) * width) / 2);
    if (column < 0 || column >= width || row < 0 || row >= width) continue;
    const heat = Math.min(1, 14 * (velocity.x[slot] ** 2 + velocity.y[slot] ** 2));
    const at = 4 * (row * width + column);
    data[at] += 130 * heat * heat;
    data[at + 1] += 70;
    data[at + 2] += 150 - 130 * heat * heat;
  }
  context.putImageData(image, 0, 0);
}

function showReadings(): void {
  world.runStartup(gauge);
  const { sum, top } = world.resource(Speeds);
  const way = world.resource(Choice).isKernel ? `kernel (${kernelMode(world)})` : 'loop';
  byId('way').textContent = way;
  byId('thread-count').textContent = String(pool?.threads ?? 1);
  byId('time').textContent = `${median(times).toFixed(2)} ms`;
  byId('speeds').textContent = `${(sum / COUNT).toFixed(3)}, ${top.toFixed(3)}`;
  times = [];
}

function frame(): void {
  world.resourceMut(Choice).isKernel = byId<HTMLInputElement>('kernel').checked;
  if (times.push(step()) === FRAMES_PER_READING) showReadings();
  draw();
  requestAnimationFrame(frame);
}

const threads = byId<HTMLInputElement>('threads');
threads.addEventListener('change', async () => {
  pool?.close();
  threads.disabled = true;
  pool = threads.checked ? await startWorkers(world) : undefined;
  threads.disabled = false;
});

canvas.addEventListener('pointermove', ({ offsetX, offsetY, buttons }) => {
  if (buttons === 0) return;
  const well = world.resourceMut(Well);
  well.x = (2 * offsetX) / canvas.clientWidth - 1;
  well.y = (2 * offsetY) / canvas.clientHeight - 1;
});

requestAnimationFrame(frame);
