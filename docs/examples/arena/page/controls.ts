/// <reference lib="dom" />
// Turns the keyboard, the mouse and two thumbs into moves and an aim.
import type { Move } from '../shared.ts';
import { canvas } from './draw.ts';

/** How far a thumb goes for full speed, in pixels. */
const REACH = 40;

/** A thumb: where it came down, and how far it has gone from there. */
export interface Stick {
  readonly id: number;
  readonly x: number;
  readonly y: number;
  dx: number;
  dy: number;
}

/** The thumb on the left half of the field moves, and that on the right aims and shoots. */
export const sticks = new Map<'move' | 'aim', Stick>();
const held = new Set<string>();
/** Also what was let go since it was last asked for, so that a quick tap is not lost. */
const pressed = new Set<string>();
let aim = 0;

function press(code: string): void {
  held.add(code);
  pressed.add(code);
}

function isDown(...codes: string[]): boolean {
  return codes.filter((code) => pressed.delete(code) || held.has(code)).length > 0;
}

function release({ pointerId }: PointerEvent): void {
  held.delete('Pointer');
  for (const [role, { id }] of sticks) if (id === pointerId) sticks.delete(role);
}

addEventListener('keydown', (event) => {
  if ((event.target as HTMLInputElement).type !== 'text') press(event.code);
});
addEventListener('keyup', ({ code }) => held.delete(code));
addEventListener('pointerup', release);
addEventListener('pointercancel', release);
addEventListener('blur', () => held.clear());
canvas.addEventListener('pointerdown', ({ pointerType, pointerId: id, button, offsetX: x, offsetY: y }) => {
  if (pointerType === 'touch')
    sticks.set(x < canvas.clientWidth / 2 ? 'move' : 'aim', { id, x, y, dx: 0, dy: 0 });
  else if (button === 0) press('Pointer');
});
canvas.addEventListener('pointermove', ({ pointerType, pointerId, offsetX, offsetY }) => {
  // The camera keeps the player in the middle.
  if (pointerType !== 'touch')
    aim = Math.atan2(offsetY - canvas.clientHeight / 2, offsetX - canvas.clientWidth / 2);
  for (const [role, stick] of sticks) {
    if (stick.id !== pointerId) continue;
    const [dx, dy] = [offsetX - stick.x, offsetY - stick.y];
    const share = REACH / Math.max(REACH, Math.hypot(dx, dy));
    Object.assign(stick, { dx: dx * share, dy: dy * share });
    if (role === 'aim') aim = Math.atan2(dy, dx);
  }
});

export function takeMove(): Move {
  const stick = sticks.get('move');
  const inHundredths = (pixels: number) => Math.round((100 * pixels) / REACH) / 100;
  if (stick) return [inHundredths(stick.dx), inHundredths(stick.dy)];
  return [
    Number(isDown('KeyD', 'ArrowRight')) - Number(isDown('KeyA', 'ArrowLeft')),
    Number(isDown('KeyS', 'ArrowDown')) - Number(isDown('KeyW', 'ArrowUp')),
  ];
}

export const takeFire = () => isDown('Space', 'Pointer') || sticks.has('aim');
export const currentAim = () => aim;
