/// <reference lib="dom" />
// Makes loopback behave like a poor network, as the two sliders say.
import { byId } from './panel.ts';

/** Each way takes half the round trip, give or take this share, so that messages also overtake each other. */
const JITTER = 0.15;

function slider(id: string, unit: string): HTMLInputElement {
  const input = byId<HTMLInputElement>(id);
  const label = () => byId(`${id}-value`).replaceChildren(`${input.value} ${unit}`);
  input.addEventListener('input', label);
  // Or else the arrow keys would move it.
  input.addEventListener('pointerup', () => input.blur());
  label();
  return input;
}

const delay = slider('delay', 'ms');
const loss = slider('loss', '%');

/** Calls `arrive` late, or never. */
export function travel(arrive: () => void): void {
  if (Math.random() * 100 < loss.valueAsNumber) return;
  const ms = (delay.valueAsNumber / 2) * (1 + JITTER * (2 * Math.random() - 1));
  if (ms === 0) arrive();
  else setTimeout(arrive, ms);
}
