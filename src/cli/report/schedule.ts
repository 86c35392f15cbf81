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

/** The kinds of edge, in the order of drawing: where two join the same systems, the thinner lies on top. */
const EDGES = ['when', 'after', 'follows'] as const;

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

/** All edges from one system to another. The layout sets its points. */
interface Arrow {
  readonly edges: readonly string[];
  points: Point[];
}

/** The DAG, and under it a table, which holds every system and every name whole. */
export function scheduleSection(systems: readonly SystemDescription[]): Markup {
  if (systems.length === 0) return html`<p class="note">The strategy schedules no systems.</p>`;
  const drawn = drawable(systems);
  const row = (system: SystemDescription): Markup => {
    const sources = EDGES.map((edge) => (system[edge] ?? []).map((position) => systems[position].name));
    const cells = [...sources, system.reads, system.writes].map(
      (names) => html`<td>${names.join(', ')}</td>`,
    );
    return html`<tr><th scope="row">${system.name}</th>${cells}</tr>`;
  };
  return html`<div class="scrolls" tabindex="0">${draw(drawn)}</div>
    <p class="note">These systems end each frame. One fires if it runs and returns true or nothing. It runs
    unless its arrows hold it back: of the systems with a thick arrow into it (when) all must have fired, and of those
    with a thin one (after) at least one. A dashed arrow (follows) only sets the order, and is not drawn for a set.
    ${drawn.length < systems.length && `Only the first ${drawn.length} of ${figure(systems.length)} are drawn.`}</p>
    <details><summary>As a table, in running order</summary><table class="names">
    <thead><tr><th>system</th>${EDGES.map((edge) => html`<th>${edge}</th>`)}<th>reads</th><th>writes</th></tr></thead>
    <tbody>${systems.map(row)}</tbody></table></details>`;
}

/** As many as fit, from the start of the running order, so that each has its upstreams with it. */
function drawable(systems: readonly SystemDescription[]): readonly SystemDescription[] {
  let edges = 0;
  return systems.slice(0, Most.Systems).filter((system) => {
    edges += sourcesOf(system).size;
    return edges <= Most.Edges;
  });
}

function sourcesOf(system: SystemDescription): Set<number> {
  return new Set(EDGES.flatMap((edge) => system[edge] ?? []));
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
  for (const [position, system] of systems.entries()) {
    graph.setNode(`${position}`, boxes[position]);
    for (const source of sourcesOf(system)) {
      const arrow: Arrow = { edges: EDGES.filter((edge) => system[edge]?.includes(source)), points: [] };
      arrows.push(arrow);
      graph.setEdge(`${source}`, `${position}`, arrow);
    }
  }
  layout(graph);
  return html`<svg width="${picture.width}" height="${picture.height}" role="img" aria-label="The schedule as a graph">
    <marker id="head" markerUnits="userSpaceOnUse" markerWidth="9" markerHeight="8" viewBox="0 0 7 6" refX="7" refY="3" orient="auto"><path d="M0 0L7 3L0 6z"/></marker>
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

function drawArrow({ edges, points }: Arrow): Markup[] {
  const path = points.map(({ x, y }) => `${x},${y} `);
  return edges.map((edge) => html`<polyline class="${edge}" points="${path}" marker-end="url(#head)"/>`);
}
