/**
 * A schedule as plain data, and as Mermaid and DOT. Cold path.
 *
 * Invariant: nodes are numbered, and a user's name appears only escaped and inside a label.
 */
import type { Param, Use } from '../world/params.ts';
import type { Node, Relation, Schedule } from './graph.ts';
import { Gate } from './masks.ts';
import type { System } from './system.ts';

/** One system of a schedule. Systems are given as positions in the running order. */
export interface SystemDescription {
  readonly name: string;
  /** The names of the resources and components that it only reads. */
  readonly reads: string[];
  /** The names of those that it writes. */
  readonly writes: string[];
  /** Its upstreams, those of its sets included. */
  readonly after: number[];
  /** Its conditions, those of its sets included. Absent if there are none. */
  readonly when?: number[];
  /** The systems that it follows by an edge between the two. Absent if there are none. */
  readonly follows?: number[];
  /** The names of the sets that it was added in. Absent if there are none. */
  readonly in?: string[];
}

/** In running order. */
export function describeSystems({ nodes, masks }: Schedule): SystemDescription[] {
  return nodes.flatMap((node): SystemDescription[] => {
    if (node.system === undefined) return [];
    const lists = {
      when: masks.upstreamsOf(node.position, Gate.When),
      follows: sourcesOf(node, 'follows').flatMap(({ system, position }) => (system ? [position] : [])),
      in: sourcesOf(node, 'in').map(({ subject }) => subject.name),
    };
    return [
      {
        name: node.name,
        ...dataOf(node.system),
        after: masks.upstreamsOf(node.position, Gate.After),
        ...Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)),
      },
    ];
  });
}

/**
 * The start of what Mermaid acts on even in an escaped label: maths, an icon, a line break, its inner marks for
 * escapes, and a statement of direction. An invisible word joiner after each keeps it from matching.
 */
const MERMAID_TRIGGERS: RegExp = /\$(?=\$)|:(?=fa-)|\\(?=[nN])|\ufb02(?=°)|¶(?=ß)|direction(?=\s)/g;

/** A flowchart from top to bottom. */
export function toMermaid({ nodes }: Schedule): string {
  // Mermaid reads Markdown, HTML and more in a label, so all ASCII but letters, digits and spaces is written by number.
  const quote = (line: string): string =>
    line
      .replace(MERMAID_TRIGGERS, '$&\u2060')
      .replace(/[^ \dA-Za-z\x80-\uffff]|\u2060/g, (character) => `#${character.charCodeAt(0)};`);
  const box = (node: Node): string => {
    const label = `["${labelOf(node, quote).join('<br>')}"]`;
    return idOf(node) + (node.system ? label : `(${label})`);
  };
  const arrows = { after: '-->', when: '-- when -->', follows: '-.->', in: '-.->' };
  const edges = edgesOf(nodes, (from, to, relation) => `${from} ${arrows[relation]} ${to}`);
  return lines('flowchart TD', [...nodes.map(box), ...edges]);
}

/** A directed graph of boxes. */
export function toDot({ nodes }: Schedule): string {
  const quote = (line: string): string => line.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const box = (node: Node): string =>
    `${idOf(node)} [label="${labelOf(node, quote).join('\\n')}"${node.system ? '' : ' shape=oval'}]`;
  const styles = { after: '', when: ' [label=when]', follows: ' [style=dotted]', in: ' [style=dotted]' };
  const edges = edgesOf(nodes, (from, to, relation) => `${from} -> ${to}${styles[relation]}`);
  return `${lines('digraph schedule {', ['node [shape=box]', ...nodes.map(box), ...edges])}}\n`;
}

function dataOf({ params }: System): Pick<SystemDescription, 'reads' | 'writes'> {
  const [reads, writes] = [new Set<string>(), new Set<string>()];
  for (const use of params.flatMap(usesOf)) (use.writes ? writes : reads).add(use.name);
  return { reads: [...reads].filter((read) => !writes.has(read)), writes: [...writes] };
}

function usesOf({ behaviour }: Param): readonly Use[] {
  return behaviour.uses ?? behaviour.accesses.map(({ key, writes }) => ({ name: key.name, writes }));
}

function idOf({ system, position }: Node): string {
  return `${system ? 's' : 'set'}${position}`;
}

function labelOf({ name, system }: Node, quote: (text: string) => string): string[] {
  const text = (raw: string): string => quote(raw.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd'));
  const data = Object.entries(system ? dataOf(system) : {}) as [string, string[]][];
  const used = data.filter(([, names]) => names.length > 0);
  return [text(name), ...used.map(([verb, names]) => `${verb} ${names.map(text).join(', ')}`)];
}

/** Each once, in running order. */
function sourcesOf({ edges }: Node, wanted: Relation): Node[] {
  const sources = new Set(edges.filter(({ relation }) => relation === wanted).map(({ from }) => from));
  return [...sources].sort((a, b) => a.position - b.position);
}

function edgesOf(
  nodes: readonly Node[],
  draw: (from: string, to: string, relation: Relation) => string,
): string[] {
  return nodes.flatMap((to) =>
    (['after', 'when', 'follows', 'in'] as const).flatMap((relation) =>
      sourcesOf(to, relation).map((from) => draw(idOf(from), idOf(to), relation)),
    ),
  );
}

function lines(heading: string, body: readonly string[]): string {
  return `${[heading, ...body].join('\n  ')}\n`;
}
