/** The errors of a decoder. Cold path. */
import { show } from '../../../core/errors.ts';
import { CodecError } from '../codec-error.ts';
import { textOf } from '../json/read-number.ts';
import { fault, Limit, skipValue } from '../json/scan.ts';
import { content, isUtf8 } from '../json/strings.ts';
import { type Node, Sort } from '../nodes.ts';
import type { ByteWindow } from '../windows.ts';

const MAX_SHOWN_BYTES = 40;

/** For the fault that a scan found at position `at`. */
export function brokenJson({ data, origin }: ByteWindow, at: number, end: number): CodecError {
  if (fault.isTooDeep)
    return new CodecError('TOO_DEEP', `the JSON is nested over ${Limit.Depth} deep.`, at - origin);
  const problem =
    at < end ? `${excerpt(data, at, end)} cannot stand here in JSON.` : 'the JSON is cut short.';
  return new CodecError('BAD_JSON', problem, at - origin);
}

/** For the value at position `at`, which the field of `node` has refused. */
export function misfit({ data, origin }: ByteWindow, node: Node, at: number, end: number): CodecError {
  const field = `the field ${show(node.field)}`;
  if (node.sort === Sort.List)
    return new CodecError(
      'FIELD_FULL',
      `${field} holds ${node.capacity} items at most. Declare a larger capacity.`,
      at - origin,
    );
  const to = skipValue(data, at, end, 0);
  if (node.sort === Sort.Text) {
    content.open(data, at + 1, to - 1);
    if (isUtf8(content.data, content.from, content.to)) {
      const problem = `${field} holds ${node.capacity} bytes of UTF-8, but got ${content.to - content.from}. Declare a longer text.`;
      return new CodecError('TEXT_TOO_LONG', problem, at - origin);
    }
  }
  return new CodecError(
    'BAD_VALUE',
    `${field} takes ${expectation(node)}, not ${excerpt(data, at, to)}.`,
    at - origin,
  );
}

function expectation({ sort, kind, decimals, spellings }: Node): string {
  if (sort === Sort.Text) return 'well-formed UTF-8 with no lone surrogate';
  if (sort === Sort.Time) return `a time such as 2024-08-08T23:54:15.343Z that fits ${kind}`;
  if (sort === Sort.Named)
    return `one of ${spellings.map(({ json }) => new TextDecoder().decode(json)).join(', ')}`;
  if (sort === Sort.Float) return `a number that fits ${kind}`;
  return `${decimals === 0 ? 'a whole number' : `a number of up to ${decimals} decimals`} that fits ${kind}`;
}

/** Only printable ASCII, since a message from outside may end up on a terminal. */
function excerpt(data: DataView, from: number, to: number): string {
  const text = textOf(data, from, Math.min(to, from + MAX_SHOWN_BYTES));
  const safe = text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `\`${safe}${to - from > MAX_SHOWN_BYTES ? '...' : ''}\``;
}
