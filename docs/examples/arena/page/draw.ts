/// <reference lib="dom" />
// Paints the replica on the canvas.
import { FIGHTER_RADIUS, FiredBy, GIFTS, SIGHT, type Size } from '../shared.ts';
import type { Stick } from './controls.ts';
import { lookOf } from './looks.ts';
import type { FighterView, Replica } from './replica.ts';

/** From the player to a corner of the screen. It is less than is sent, so nothing appears from nowhere. */
const SEEN = SIGHT - 100;
const LEAST_SCALE = 0.7;
const TILE = 50;
const TRAIL_SECONDS = 0.04;
const MAP_PIXELS = 110;

export const canvas = document.getElementById('field') as HTMLCanvasElement;
const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
const view = { left: 0, top: 0, width: 0, height: 0, scale: 1 };

export function draw(
  replica: Replica,
  fighters: FighterView[],
  own: FighterView,
  sticks: Iterable<Stick>,
): void {
  lookAt(own);
  drawFloor(replica.field);

  const pickups = replica.pickups.refresh();
  for (let index = 0; index < pickups.size; index++) {
    const slot = pickups.slots[index];
    drawPickup(
      pickups.position.x[slot],
      pickups.position.y[slot],
      GIFTS[pickups.pickup.gift[slot]].kind.name,
    );
  }

  const { size, slots, entities, bolt } = replica.bolts.refresh();
  for (let index = 0; index < size; index++) {
    const slot = slots[index];
    const [x, y] = [replica.positions.columns.x[slot], replica.positions.columns.y[slot]];
    if (!isInView(x, y)) continue;
    const colour = replica.colourOf(replica.sync.ecs.targetOf(entities[index], FiredBy));
    line(x, y, x - bolt.vx[slot] * TRAIL_SECONDS, y - bolt.vy[slot] * TRAIL_SECONDS, 5, `${colour}77`);
    disc(x, y, 10, `${colour}30`);
    disc(x, y, 4, '#ffffff');
  }

  for (const fighter of fighters) drawFighter(fighter, replica.colourOf(fighter.entity));

  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  for (const { x, y, dx, dy } of sticks) {
    disc(x, y, 48, '#e4e9f518');
    disc(x + dx, y + dy, 22, '#e4e9f555');
  }
  drawMap(replica, fighters, own);
}

function lookAt({ x, y }: FighterView): void {
  const { clientWidth, clientHeight } = canvas;
  view.scale = Math.max(LEAST_SCALE, Math.hypot(clientWidth, clientHeight) / (2 * SEEN));
  view.width = clientWidth / view.scale;
  view.height = clientHeight / view.scale;
  view.left = x - view.width / 2;
  view.top = y - view.height / 2;

  // Setting the size also clears the canvas and resets the pen.
  canvas.width = clientWidth * devicePixelRatio;
  canvas.height = clientHeight * devicePixelRatio;
  pen.scale(view.scale * devicePixelRatio, view.scale * devicePixelRatio);
  pen.translate(-view.left, -view.top);
  pen.lineCap = 'round';
  pen.textAlign = 'center';
}

/** The whole field, with the circle of what the server sends. */
function drawMap(replica: Replica, fighters: FighterView[], own: FighterView): void {
  const { width, height } = replica.field;
  const scale = MAP_PIXELS / Math.max(width, height);
  const outline = new Path2D(`M0 0 h${width * scale} v${height * scale} H0 z`);
  pen.translate(10, 10);
  pen.fillStyle = '#090c14dd';
  pen.fill(outline);
  pen.strokeStyle = '#3b4a78';
  pen.lineWidth = 1;
  pen.stroke(outline);
  pen.clip(outline);
  disc(own.x * scale, own.y * scale, SIGHT * scale, '#5eead422');
  for (const { x, y, entity } of fighters) disc(x * scale, y * scale, 2, replica.colourOf(entity));
}

function isInView(x: number, y: number): boolean {
  const { left, top, width, height } = view;
  return x > left - TILE && x < left + width + TILE && y > top - TILE && y < top + height + TILE;
}

function drawFloor({ width, height }: Size): void {
  const first = (from: number) => Math.max(1, Math.ceil(from / TILE)) * TILE;
  pen.fillStyle = '#121a30';
  pen.fillRect(0, 0, width, height);
  for (let x = first(view.left); x < Math.min(width, view.left + view.width); x += TILE)
    line(x, 0, x, height, 1, '#8e9aba18');
  for (let y = first(view.top); y < Math.min(height, view.top + view.height); y += TILE)
    line(0, y, width, y, 1, '#8e9aba18');
  pen.strokeStyle = '#3b4a78';
  pen.lineWidth = 3;
  pen.strokeRect(0, 0, width, height);
}

function drawPickup(x: number, y: number, kind: string): void {
  if (!isInView(x, y)) return;
  const { title, effect, colour } = lookOf(kind);
  disc(x, y, 17 + 2 * Math.sin(performance.now() / 250 + x), `${colour}26`);
  pen.fillStyle = colour;
  pen.fill(new Path2D(`M${x} ${y - 11} l9 11 l-9 11 l-9 -11 z`));
  label(title, x, y + 20 + 14 / view.scale, 13, colour);
  label(effect, x, y + 20 + 27 / view.scale, 11, '#a9b4d0');
}

function drawFighter(
  { x, y, aim, name, health, maxHealth, buffs, isDead }: FighterView,
  colour: string,
): void {
  if (!isInView(x, y)) return;
  if (isDead) {
    line(x - 9, y - 9, x + 9, y + 9, 4, `${colour}66`);
    line(x + 9, y - 9, x - 9, y + 9, 4, `${colour}66`);
    return;
  }
  // The buffs share a ring, which turns slowly.
  const share = (2 * Math.PI) / buffs.length;
  buffs.forEach((buff, index) => {
    const from = index * share + performance.now() / 600;
    pen.beginPath();
    pen.arc(x, y, FIGHTER_RADIUS + 7, from, from + share - 0.4);
    pen.strokeStyle = lookOf(buff.name).colour;
    pen.lineWidth = 3;
    pen.stroke();
  });
  line(x, y, x + Math.cos(aim) * 27, y + Math.sin(aim) * 27, 8, colour);
  disc(x, y, FIGHTER_RADIUS, colour);
  disc(x, y, FIGHTER_RADIUS - 5, '#0f1525');
  disc(x, y, 6, colour);
  line(x - 22, y - 36, x + 22, y - 36, 5, '#2f3a5a');
  line(x - 22, y - 36, x - 22 + (44 * health) / maxHealth, y - 36, 5, health > 30 ? '#4ade80' : '#f87171');
  label(name, x, y - 45, 12, '#e4e9f5');
}

/** Its size is in pixels of the screen, so that it can be read on a small one. */
function label(text: string, x: number, y: number, pixels: number, colour: string): void {
  pen.font = `${pixels / view.scale}px system-ui, sans-serif`;
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

function line(x: number, y: number, toX: number, toY: number, width: number, colour: string): void {
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(toX, toY);
  pen.lineWidth = width;
  pen.strokeStyle = colour;
  pen.stroke();
}

function disc(x: number, y: number, radius: number, colour: string): void {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}
