/**
 * A schedule as plain data, and as Mermaid and DOT. Cold path.
 *
 * Invariant: nodes are numbered, and a user's name appears only escaped and inside a label.
 */
import type { Access, Param, Use } from '../world/params.ts';
import type { UpstreamMasks } from './masks.ts';
import type { System } from './system.ts';

/** One system of a schedule. */
export interface SystemDescription {
  readonly name: string;
  /** The names of the resources and components that it only reads. */
  readonly reads: string[];
  /** The names of those that it writes. */
  readonly writes: string[];
  /** Its upstreams, as positions in the running order. */
  readonly after: number[];
}

/** `systems` is in running order. */
export function describeSystems(systems: readonly System[], masks: UpstreamMasks): SystemDescription[] {
  return systems.map(({ name, params }: System, position: number): SystemDescription => {
    const [reads, writes] = [new Set<string>(), new Set<string>()];
    for (const use of params.flatMap(usesOf)) (use.writes ? writes : reads).add(use.name);
    return {
      name,
      reads: [...reads].filter((read: string): boolean => !writes.has(read)),
      writes: [...writes],
      after: masks.upstreamsOf(position),
    };
  });
}

/**
 * The start of what Mermaid acts on even in an escaped label: maths, an icon, a line break, its inner marks for
 * escapes, and a statement of direction. An invisible word joiner after each keeps it from matching.
 */
const MERMAID_TRIGGERS: RegExp = /\$(?=\$)|:(?=fa-)|\\(?=[nN])|\ufb02(?=°)|¶(?=ß)|direction(?=\s)/g;

/** A flowchart from top to bottom. */
export function toMermaid(systems: readonly SystemDescription[]): string {
  // Mermaid reads Markdown, HTML and more in a label, so all ASCII but letters, digits and spaces is written by number.
  const quote = (line: string): string =>
    line
      .replace(MERMAID_TRIGGERS, '$&\u2060')
      .replace(
        /[^ \dA-Za-z\x80-\uffff]|\u2060/g,
        (character: string): string => `#${character.charCodeAt(0)};`,
      );
  const node = (system: SystemDescription, at: number): string =>
    `s${at}["${labelOf(system, quote).join('<br>')}"]`;
  return lines('flowchart TD', [...systems.map(node), ...edgesOf(systems, '-->')]);
}

/** A directed graph of boxes. */
export function toDot(systems: readonly SystemDescription[]): string {
  const quote = (line: string): string => line.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const node = (system: SystemDescription, at: number): string =>
    `s${at} [label="${labelOf(system, quote).join('\\n')}"]`;
  return `${lines('digraph schedule {', ['node [shape=box]', ...systems.map(node), ...edgesOf(systems, '->')])}}\n`;
}

function usesOf({ behaviour }: Param): readonly Use[] {
  return (
    behaviour.uses ?? behaviour.accesses.map(({ key, writes }: Access): Use => ({ name: key.name, writes }))
  );
}

function labelOf({ name, reads, writes }: SystemDescription, quote: (text: string) => string): string[] {
  const text = (raw: string): string => quote(raw.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd'));
  const list = (verb: string, names: string[]): string[] =>
    names.length === 0 ? [] : [`${verb} ${names.map(text).join(', ')}`];
  return [text(name), ...list('reads', reads), ...list('writes', writes)];
}

function edgesOf(systems: readonly SystemDescription[], arrow: string): string[] {
  return systems.flatMap(({ after }: SystemDescription, at: number): string[] =>
    after.map((upstream: number): string => `s${upstream} ${arrow} s${at}`),
  );
}

function lines(heading: string, body: readonly string[]): string {
  return `${[heading, ...body].join('\n  ')}\n`;
}
