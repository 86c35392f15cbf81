/// <reference lib="dom" />
// Turns the keyboard and the mouse into an `Input`.
import type { Input } from '../shared.ts';
import { canvas, toField } from './draw.ts';

const held = new Set<string>();
/** Also what was let go since the last input, so that a quick tap is not lost. */
const pressed = new Set<string>();
let pointer = { x: 0, y: 0 };

function press(code: string): void {
  held.add(code);
  pressed.add(code);
}

addEventListener('keydown', (event) => {
  if (!(event.target instanceof HTMLInputElement)) press(event.code);
});
addEventListener('keyup', ({ code }) => held.delete(code));
addEventListener('pointerup', () => held.delete('Pointer'));
addEventListener('blur', () => held.clear());
canvas.addEventListener('pointerdown', ({ button }) => button === 0 && press('Pointer'));
canvas.addEventListener('pointermove', ({ offsetX, offsetY }) => {
  pointer = { x: offsetX, y: offsetY };
});

export function takeInput(own: { x: number; y: number }): Input {
  const isDown = (...codes: string[]) => codes.some((code) => held.has(code) || pressed.has(code));
  const target = toField(pointer.x, pointer.y);
  const input = {
    x: Number(isDown('KeyD', 'ArrowRight')) - Number(isDown('KeyA', 'ArrowLeft')),
    y: Number(isDown('KeyS', 'ArrowDown')) - Number(isDown('KeyW', 'ArrowUp')),
    aim: Math.atan2(target.y - own.y, target.x - own.x) || 0,
    fire: isDown('Space', 'Pointer'),
  };
  pressed.clear();
  return input;
}
