/** A client's side of the opening handshake of RFC 6455, over bytes. It knows no socket. Cold path. */
import { createHash, randomBytes } from 'node:crypto';
import { unescape as percentDecode } from 'node:querystring';
import type { Settings } from '../options.ts';
import type { RequestOptions } from '../websocket/request.ts';
import type { Input } from './input.ts';

const KEY_SUFFIX = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';
const HEAD_END = '\r\n\r\n';
/** As much as Node's own HTTP client takes. */
const MAX_HEAD_BYTES = 16_384;

/** One request to open a WebSocket, and the check of its answer. */
export class Handshake {
  readonly request: Buffer;
  private readonly key: string = randomBytes(16).toString('base64');
  private readonly protocols: readonly string[];

  constructor(url: URL, { headers, protocols }: Settings<RequestOptions>) {
    const login = Buffer.from(percentDecode(`${url.username}:${url.password}`)).toString('base64');
    const fields = Object.entries({
      Host: url.host,
      ...((url.username || url.password) && { Authorization: `Basic ${login}` }),
      ...headers,
    }).concat([
      ['Connection', 'Upgrade'],
      ['Upgrade', 'websocket'],
      ['Sec-WebSocket-Version', '13'],
      ['Sec-WebSocket-Key', this.key],
    ]);
    if (protocols.length > 0) fields.push(['Sec-WebSocket-Protocol', protocols.join(', ')]);
    // Of two fields with one name, in whatever case, the later stands.
    const lines = new Map(fields.map(([name, value]) => [name.toLowerCase(), `${name}: ${value}`]));
    const head = [`GET ${url.pathname}${url.search} HTTP/1.1`, ...lines.values()].join('\r\n');
    this.request = Buffer.from(head + HEAD_END, 'latin1');
    this.protocols = protocols;
  }

  /** True once the server has agreed, with the cursor at its first frame. False until then, or what is wrong. */
  read(input: Input): boolean | Error {
    const text = input.bytes.toString(
      'latin1',
      input.cursor,
      Math.min(input.tail, input.cursor + MAX_HEAD_BYTES),
    );
    if (!'HTTP/1.'.startsWith(text.slice(0, 7))) return new Error('the answer is not HTTP');
    const length = text.indexOf(HEAD_END);
    if (length === -1)
      return (
        text.length === MAX_HEAD_BYTES && new Error(`the answer's headers are over ${MAX_HEAD_BYTES} bytes`)
      );
    input.cursor += length + HEAD_END.length;
    const fault = this.faultOf(text.slice(0, length).split('\r\n'));
    return fault === undefined || new Error(fault);
  }

  /** It repeats none of the server's text, which could be made to mislead a terminal. */
  private faultOf([statusLine, ...lines]: string[]): string | undefined {
    const status = /^HTTP\/1\.\d (\d{3})(?: |$)/.exec(statusLine)?.[1];
    if (status !== '101') return `the server answered with status ${status ?? 'unknown'}, not 101`;
    const field = (name: string): string =>
      lines
        .filter((line) => line.slice(0, name.length + 1).toLowerCase() === `${name}:`)
        .map((line) => line.slice(name.length + 1).trim())
        .join(',');
    const options = field('connection').toLowerCase().split(',');
    if (field('upgrade').toLowerCase() !== 'websocket' || !options.some((word) => word.trim() === 'upgrade'))
      return 'the server did not upgrade to WebSocket';
    if (
      field('sec-websocket-accept') !==
      createHash('sha1')
        .update(this.key + KEY_SUFFIX)
        .digest('base64')
    )
      return 'the server gave a wrong Sec-WebSocket-Accept';
    if (field('sec-websocket-extensions') !== '') return 'the server chose an extension that was not offered';
    const chosen = field('sec-websocket-protocol');
    if (chosen === '') return this.protocols.length > 0 ? 'the server chose no subprotocol' : undefined;
    return this.protocols.includes(chosen)
      ? undefined
      : 'the server chose a subprotocol that was not offered';
  }
}
