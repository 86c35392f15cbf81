/// <reference lib="dom" />
// The panel beside the field. Names reach the page only through `textContent`, so they stay text.
import { lookOf } from './looks.ts';
import type { FighterView, Replica } from './replica.ts';

/** Of those in sight, the player is always listed, and another if they rank this high. */
const TOP_RANKS = 8;

export const byId = <Found extends HTMLElement>(id: string) => document.getElementById(id) as Found;

export function fillPanel(replica: Replica, fighters: FighterView[], own: FighterView): void {
  byId('defeated').hidden = !own.isDead;
  byId('health').textContent = `${Math.ceil(own.health)} / ${own.maxHealth}`;
  Object.assign(byId('health-bar'), { value: own.health, max: own.maxHealth });
  byId('tick').textContent = `${replica.load.tickMs.toFixed(2)} ms`;
  byId('entities').textContent = `${replica.sync.ecs.size} of ${replica.load.entities}`;
  byId('bytes').textContent = `${Math.round(replica.bytesPerPackage)} bytes`;
  byId('round-trip').textContent = `${Math.round(replica.clock.roundTripMs)} ms`;
  byId('corrections').textContent = String(replica.corrections);
  byId('position').textContent = `${Math.round(own.x)}, ${Math.round(own.y)}`;

  const buffs = own.buffs.map(({ name, secondsLeft }) => {
    const { title, effect, colour } = lookOf(name);
    return row(colour, text(`${title}: ${effect}`), text(`${secondsLeft.toFixed(1)} s`));
  });
  byId('buffs').replaceChildren(...buffs);

  const players = fighters
    .toSorted((a, b) => b.kills - a.kills)
    .filter(({ isOwn }, rank) => rank < TOP_RANKS || isOwn)
    .map(({ entity, name, health, maxHealth, kills, deaths }) => {
      const bar = Object.assign(document.createElement('progress'), { value: health / maxHealth });
      return row(replica.colourOf(entity), text(name), bar, text(`${kills} / ${deaths}`));
    });
  byId('players').replaceChildren(...players);
}

function text(textContent: string): HTMLElement {
  return Object.assign(document.createElement('span'), { textContent });
}

function row(colour: string, ...cells: HTMLElement[]): HTMLElement {
  const item = document.createElement('li');
  item.style.color = colour;
  item.append(...cells);
  return item;
}
