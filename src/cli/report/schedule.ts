/** A schedule as a picture: boxes of names, reads and writes, which dagre lays out from left to right. */
import { Graph, layout } from '@dagrejs/dagre';
import type { SystemDescription } from '../../core/index.ts';
import { printable } from '../../wire/io/hidden-text.ts';
import { figure } from '../print-summary.ts';
import { html, type Markup } from './markup.ts';

/** Past these a picture is illegible, and slow to lay out. */
const enum Most {
  Systems = 64,
  Edges = 128,
  CharactersInLine = 40,
}

/** In pixels, for the monospace font of the style sheet. */
const enum Box {
  CharacterWidth = 7.3,
  LineHeight = 18,
  Baseline = 13,
  Padding = 10,
  Gap = 40,
}

interface Point {
  x: number;
  y: number;
}

interface Line {
  readonly kind: 'name' | 'reads' | 'writes';
  readonly text: string;
}

/** The layout sets `x` and `y` to its centre. */
interface SystemBox extends Point {
  readonly lines: Line[];
  readonly width: number;
  readonly height: number;
}

/** The layout sets its points. */
interface Arrow {
  points: Point[];
}

/** The DAG, and under it a table, which holds every system and every name whole. */
export function scheduleSection(systems: readonly SystemDescription[]): Markup {
  if (systems.length === 0) return html`<p class="note">The strategy schedules no systems.</p>`;
  const drawn = drawable(systems);
  const row = ({ name, reads, writes, after }: SystemDescription): Markup => {
    const upstreams = after.map((position: number): string => systems[position].name);
    const cells = [upstreams, reads, writes].map(
      (names: string[]): Markup => html`<td>${names.join(', ')}</td>`,
    );
    return html`<tr><th scope="row">${name}</th>${cells}</tr>`;
  };
  return html`<div class="scrolls" tabindex="0">${draw(drawn)}</div>
    <p class="note">These systems end each frame. One with no arrow into it always runs; another runs if one
    before it ran and did not return false.
    ${drawn.length < systems.length && `Only the first ${drawn.length} of ${figure(systems.length)} are drawn.`}</p>
    <details><summary>As a table, in running order</summary><table class="names">
    <thead><tr><th>system</th><th>after</th><th>reads</th><th>writes</th></tr></thead>
    <tbody>${systems.map(row)}</tbody></table></details>`;
}

/** As many as fit, from the start of the running order, so that each has its upstreams with it. */
function drawable(systems: readonly SystemDescription[]): readonly SystemDescription[] {
  let edges = 0;
  return systems.slice(0, Most.Systems).filter(({ after }: SystemDescription): boolean => {
    edges += after.length;
    return edges <= Most.Edges;
  });
}

function draw(systems: readonly SystemDescription[]): Markup {
  const picture = {
    rankdir: 'LR',
    ranksep: Box.Gap,
    nodesep: Box.Gap / 2,
    marginx: 1,
    marginy: 1,
    width: 0,
    height: 0,
  };
  const graph = new Graph().setGraph(picture);
  const boxes = systems.map(boxOf);
  const arrows: Arrow[] = [];
  for (const [position, { after }] of systems.entries()) {
    graph.setNode(`${position}`, boxes[position]);
    for (const upstream of after) {
      const arrow: Arrow = { points: [] };
      arrows.push(arrow);
      graph.setEdge(`${upstream}`, `${position}`, arrow);
    }
  }
  layout(graph);
  return html`<svg width="${picture.width}" height="${picture.height}" role="img" aria-label="The schedule as a graph">
    <marker id="head" markerWidth="7" markerHeight="6" refX="7" refY="3" orient="auto"><path d="M0 0L7 3L0 6z"/></marker>
    ${arrows.map(drawArrow)}${boxes.map(drawBox)}</svg>`;
}

function boxOf({ name, reads, writes }: SystemDescription): SystemBox {
  const uses = (kind: Line['kind'], names: string[]): Line[] =>
    names.map((used: string, at: number): Line => lineOf(kind, `${(at === 0 ? kind : '').padEnd(7)}${used}`));
  const lines = [lineOf('name', name), ...uses('reads', reads), ...uses('writes', writes)];
  // A character past the alphabets of Europe and the Near East may be twice as wide.
  const columns = lines.map(({ text }: Line): number => text.replace(/[^ -\u10ff]/gu, '..').length);
  return {
    lines,
    x: 0,
    y: 0,
    width: Math.ceil(Math.max(...columns) * Box.CharacterWidth) + 2 * Box.Padding,
    height: lines.length * Box.LineHeight + 2 * Box.Padding,
  };
}

function lineOf(kind: Line['kind'], text: string): Line {
  const characters = [...printable(text)];
  if (characters.length > Most.CharactersInLine) characters.splice(Most.CharactersInLine - 1, Infinity, '…');
  return { kind, text: characters.join('') };
}

function drawBox({ lines, x, y, width, height }: SystemBox): Markup {
  const drawLine = ({ kind, text }: Line, row: number): Markup =>
    html`<text class="${kind}" x="${Box.Padding}" y="${Box.Padding + Box.Baseline + row * Box.LineHeight}">${text}</text>`;
  return html`<g transform="translate(${x - width / 2} ${y - height / 2})">
    <rect width="${width}" height="${height}" rx="6"/>${lines.map(drawLine)}</g>`;
}

function drawArrow({ points }: Arrow): Markup {
  return html`<polyline points="${points.map(({ x, y }: Point): string => `${x},${y} `)}" marker-end="url(#head)"/>`;
}
