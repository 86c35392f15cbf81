/** A pattern as the steps that write it, with neighbouring fixed text joined. Cold path. */
import { MAX_TIME_BYTES } from '../json/iso-time.ts';
import { MAX_BYTES_PER_BYTE } from '../json/strings.ts';
import { MAX_NUMBER_BYTES } from '../json/write-number.ts';
import { bytesOf, type Node, Sort } from '../nodes.ts';

export const enum Action {
  Fixed,
  Leaf,
  /** A comma, unless an object has just been opened. */
  Comma,
  /** `steps` for each item of a list, with commas between. */
  Each,
  /** `steps`, or `absent` if the field holds its fallback. */
  Optional,
}

/** Only the fields of its action mean anything. */
export interface Step {
  readonly action: Action;
  readonly node: Node;
  readonly bytes: Uint8Array;
  readonly steps: readonly Step[];
  readonly absent: readonly Step[];
}

/** The steps that write `node`. */
export function stepsOf(node: Node): Step[] {
  return joined(optional(node, [], [fixed(node, 'null')]));
}

/** The most bytes that the steps write. */
export function maxBytesOf(steps: readonly Step[]): number {
  return steps.reduce((sum, step) => sum + maxBytesOfStep(step), 0);
}

function maxBytesOfStep({ action, node, bytes, steps, absent }: Step): number {
  if (action === Action.Fixed) return bytes.length;
  if (action === Action.Comma) return 1;
  if (action === Action.Each) return node.capacity * (maxBytesOf(steps) + 1);
  if (action === Action.Optional) return Math.max(maxBytesOf(steps), maxBytesOf(absent));
  if (node.sort === Sort.Text) return node.capacity * MAX_BYTES_PER_BYTE;
  if (node.sort === Sort.Named) return Math.max(...node.spellings.map(({ json }) => json.length));
  return node.sort === Sort.Time ? MAX_TIME_BYTES : MAX_NUMBER_BYTES;
}

function step(action: Action, node: Node, parts: Partial<Step> = {}): Step {
  return { action, node, bytes: new Uint8Array(0), steps: [], absent: [], ...parts };
}

function fixed(node: Node, text: string | Uint8Array): Step {
  return step(Action.Fixed, node, { bytes: typeof text === 'string' ? bytesOf(text) : text });
}

function canBeAbsent(node: Node): boolean {
  return node.isOptional && node.isLeaf;
}

function optional(node: Node, prefix: readonly Step[], absent: readonly Step[]): Step[] {
  const steps = [...prefix, ...contentOf(node)];
  return canBeAbsent(node) ? [step(Action.Optional, node, { steps: joined(steps), absent })] : steps;
}

function contentOf(node: Node): Step[] {
  const within = (open: string, steps: Step[], close: string): Step[] => [
    fixed(node, open),
    ...steps,
    fixed(node, close),
  ];
  switch (node.sort) {
    case Sort.Any:
      return [fixed(node, 'null')];
    case Sort.Constant:
      return [fixed(node, node.spellings[0].json)];
    case Sort.Object:
      return within(
        '{',
        node.children.flatMap((_, index) => memberOf(node, index)),
        '}',
      );
    case Sort.Tuple:
      return within(
        '[',
        node.children.flatMap((child, index) => [fixed(node, index > 0 ? ',' : ''), ...stepsOf(child)]),
        ']',
      );
    case Sort.List:
      return within('[', [step(Action.Each, node, { steps: stepsOf(node.children[0]) })], ']');
    default: {
      const quote = node.isQuoted || node.sort === Sort.Text || node.sort === Sort.Time ? '"' : '';
      return within(quote, [step(Action.Leaf, node)], quote);
    }
  }
}

function memberOf(node: Node, index: number): Step[] {
  const mayBeFirst = index > 0 && node.children.slice(0, index).every(canBeAbsent);
  const comma = mayBeFirst ? step(Action.Comma, node) : fixed(node, index > 0 ? ',' : '');
  return optional(
    node.children[index],
    [comma, fixed(node, node.spellings[index].json), fixed(node, ':')],
    [],
  );
}

function joined(steps: readonly Step[]): Step[] {
  const result: Step[] = [];
  for (const next of steps) {
    const last = result.at(-1);
    if (next.action !== Action.Fixed || last?.action !== Action.Fixed) result.push(next);
    else result[result.length - 1] = fixed(last.node, Uint8Array.from([...last.bytes, ...next.bytes]));
  }
  return result;
}
