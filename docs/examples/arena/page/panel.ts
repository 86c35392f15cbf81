/// <reference lib="dom" />
// The panel beside the field. Names reach the page only through `textContent`, so they stay text.
import { colourOfBuff, type FighterView, type Replica } from './replica.ts';

/** Every player is listed, and a drone only if it ranks this high. */
const TOP_RANKS = 8;

export const byId = <Found extends HTMLElement>(id: string) => document.getElementById(id) as Found;

export function fillPanel(replica: Replica, fighters: FighterView[], own: FighterView): void {
  byId('defeated').hidden = !own.isDead;
  byId('health').textContent = `${Math.ceil(own.health)} / ${own.maxHealth}`;
  Object.assign(byId('health-bar'), { value: own.health, max: own.maxHealth });
  byId('tick').textContent = `${replica.tickMs.toFixed(2)} ms`;
  byId('entities').textContent = String(replica.sync.ecs.size);
  byId('position').textContent = `${Math.round(own.x)}, ${Math.round(own.y)}`;

  const buffs = own.buffs.map(({ name, secondsLeft }) =>
    row(colourOfBuff(name), text(name), text(`${secondsLeft.toFixed(1)} s`)),
  );
  byId('buffs').replaceChildren(...buffs);

  const players = fighters
    .toSorted((a, b) => b.kills - a.kills)
    .filter(({ uid }, rank) => rank < TOP_RANKS || replica.names.has(uid))
    .map(({ uid, name, health, maxHealth, kills, deaths }) => {
      const bar = Object.assign(document.createElement('progress'), { value: health / maxHealth });
      return row(replica.colourOf(uid), text(name), bar, text(`${kills} / ${deaths}`));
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
