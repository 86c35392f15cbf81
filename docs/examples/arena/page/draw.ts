/// <reference lib="dom" />
// Paints the replica on the canvas.
import type { Uid } from 'slabrt/sync';
import { FIGHTER_RADIUS, GIFTS, type Size } from '../shared.ts';
import { colourOfBuff, type FighterView, type Replica } from './replica.ts';

/** How much of the field is in view at least. On a larger field the view follows the player. */
const VIEW = { width: 1260, height: 900 };
const TILE = 50;
const TRAIL_SECONDS = 0.04;

export const canvas = document.getElementById('field') as HTMLCanvasElement;
const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
const view = { left: 0, top: 0, width: 0, height: 0, scale: 1 };

/** The point of the field under a point of the canvas. */
export function toField(x: number, y: number) {
  return { x: view.left + x / view.scale, y: view.top + y / view.scale };
}

export function draw(replica: Replica, fighters: FighterView[], own: FighterView): void {
  lookAt(own, replica.field);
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

  const { size, slots, position, bolt } = replica.bolts.refresh();
  for (let index = 0; index < size; index++) {
    const slot = slots[index];
    const [x, y] = [position.x[slot], position.y[slot]];
    if (!isInView(x, y)) continue;
    const colour = replica.colourOf(bolt.shooter[slot] as Uid);
    line(x, y, x - bolt.vx[slot] * TRAIL_SECONDS, y - bolt.vy[slot] * TRAIL_SECONDS, 5, `${colour}77`);
    disc(x, y, 10, `${colour}30`);
    disc(x, y, 4, '#ffffff');
  }

  for (const fighter of fighters) drawFighter(fighter, replica.colourOf(fighter.uid));
}

function lookAt({ x, y }: FighterView, field: Size): void {
  const { clientWidth, clientHeight } = canvas;
  const edge = (at: number, seen: number, side: number) => (seen >= side ? (side - seen) / 2 : at - seen / 2);
  view.scale = Math.min(clientWidth / VIEW.width, clientHeight / VIEW.height);
  view.width = clientWidth / view.scale;
  view.height = clientHeight / view.scale;
  view.left = edge(x, view.width, field.width);
  view.top = edge(y, view.height, field.height);

  // Setting the size also clears the canvas and resets the pen.
  canvas.width = clientWidth * devicePixelRatio;
  canvas.height = clientHeight * devicePixelRatio;
  pen.scale(view.scale * devicePixelRatio, view.scale * devicePixelRatio);
  pen.translate(-view.left, -view.top);
  pen.lineCap = 'round';
  pen.textAlign = 'center';
  pen.font = '15px system-ui, sans-serif';
}

function isInView(x: number, y: number): boolean {
  const { left, top, width, height } = view;
  return x > left - TILE && x < left + width + TILE && y > top - TILE && y < top + height + TILE;
}

function drawFloor({ width, height }: Size): void {
  pen.fillStyle = '#121a30';
  pen.fillRect(0, 0, width, height);
  for (let x = TILE; x < width; x += TILE) line(x, 0, x, height, 1, '#8e9aba18');
  for (let y = TILE; y < height; y += TILE) line(0, y, width, y, 1, '#8e9aba18');
  pen.strokeStyle = '#3b4a78';
  pen.lineWidth = 3;
  pen.strokeRect(0, 0, width, height);
}

function drawPickup(x: number, y: number, name: string): void {
  if (!isInView(x, y)) return;
  const colour = colourOfBuff(name);
  disc(x, y, 17 + 2 * Math.sin(performance.now() / 250 + x), `${colour}26`);
  pen.fillStyle = colour;
  pen.fill(new Path2D(`M${x} ${y - 11} l9 11 l-9 11 l-9 -11 z`));
  pen.fillStyle = `${colour}bb`;
  pen.fillText(name, x, y + 35);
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
    pen.strokeStyle = colourOfBuff(buff.name);
    pen.lineWidth = 3;
    pen.stroke();
  });
  line(x, y, x + Math.cos(aim) * 27, y + Math.sin(aim) * 27, 8, colour);
  disc(x, y, FIGHTER_RADIUS, colour);
  disc(x, y, FIGHTER_RADIUS - 5, '#0f1525');
  disc(x, y, 6, colour);
  line(x - 22, y - 36, x + 22, y - 36, 5, '#2f3a5a');
  line(x - 22, y - 36, x - 22 + (44 * health) / maxHealth, y - 36, 5, health > 30 ? '#4ade80' : '#f87171');
  pen.fillStyle = '#e4e9f5';
  pen.fillText(name, x, y - 45);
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
