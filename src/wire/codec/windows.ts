/**
 * DataViews over the caller's bytes and records, kept from call to call. A DataView reads four bytes at any place,
 * and is one class whatever the struct.
 */
import { show, UsageError } from '../../core/errors.ts';
import { type ScalarArray, scalarsIn } from '../../core/memory/fields.ts';
import type { Layout } from '../../core/memory/layout.ts';
import type { ViewInternals } from '../../core/memory/view.ts';

const NOWHERE: DataView = /* @__PURE__ */ new DataView(new ArrayBuffer(0));
const UNBOUND: object = {};

/** Positions stay small integers on every engine. */
const MAX_POSITION = 2 ** 30 - 1;

const dataByBuffer: WeakMap<ArrayBufferLike, DataView> = new WeakMap();

/** The bytes of a message. Index `i` of them is position `origin + i` of `data`. */
export class ByteWindow {
  bytes: object = UNBOUND;
  data: DataView = NOWHERE;
  origin: number = 0;

  /** Call it when `bytes` is another array than before. Arrays over one buffer, as from Node's pool, share a view. */
  bind(bytes: Uint8Array): void {
    if (!(bytes instanceof Uint8Array))
      throw new UsageError('BAD_BUFFER', `A codec takes a Uint8Array or a Buffer, not ${show(bytes)}.`);
    const { buffer, byteOffset, length } = bytes;
    if (length > MAX_POSITION)
      throw new UsageError('BAD_BUFFER', 'A codec takes under 1 GiB of bytes. Pass a subarray.');
    const isFar = byteOffset + length > MAX_POSITION;
    let data = isFar ? new DataView(buffer, byteOffset) : dataByBuffer.get(buffer);
    if (data === undefined) {
      data = new DataView(buffer);
      dataByBuffer.set(buffer, data);
    }
    this.bytes = bytes;
    this.data = data;
    this.origin = isFar ? 0 : byteOffset | 0;
  }
}

/** Refuses a range that does not lie in `bytes`. Hot path. */
export function checkRange(bytes: Uint8Array, start: number, end: number): void {
  if ((start | 0) !== start || (end | 0) !== end || start < 0 || start > end || end > bytes.length)
    refuseRange(bytes, start, end);
}

function refuseRange(bytes: Uint8Array, start: unknown, end: unknown): never {
  throw new UsageError(
    'BAD_RANGE',
    `The range from ${show(start)} to ${show(end)} does not lie in ${bytes.length} bytes.`,
  );
}

/** The record of a view. It starts at position `8 * view.$word` of `data`. */
export class RecordWindow {
  view: object = UNBOUND;
  data: DataView = NOWHERE;
  private readonly layout: Layout;
  private readonly known: WeakMap<object, DataView> = new WeakMap();

  constructor(layout: Layout) {
    this.layout = layout;
  }

  /** Call it when `view` is another than before. */
  bind(view: object): void {
    this.data = this.known.get(view) ?? this.open(view);
    this.view = view;
  }

  private open(view: object): DataView {
    const { signature, fields } = this.layout;
    if ((view as Partial<ViewInternals> | undefined)?.$layout?.signature !== signature)
      throw new UsageError(
        'BAD_VIEW',
        `A codec takes a view of its own struct, as from create(), not ${show(view)}.`,
      );
    const [scalar] = scalarsIn(fields.map(({ type }) => type));
    // A view that cannot move and holds only arrays has no backing, and starts with its first array.
    const key = scalar !== undefined ? `$${scalar.kind}` : '$u8' in view ? '$u8' : fields[0]?.name;
    const first: ScalarArray | undefined = Reflect.get(view, key);
    const data = first === undefined ? NOWHERE : new DataView(first.buffer, first.byteOffset);
    this.known.set(view, data);
    return data;
  }
}
