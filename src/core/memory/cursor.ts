/** Cursors: one view that moves over records lying end to end, so that they are read and written in place. */
import { ArrayType, type Part, type Schema, u8 } from './fields.ts';
import { WORD_BYTES } from './layout.ts';
import type { Struct } from './struct.ts';
import { addBacking, type View } from './view.ts';

/** A view of any one of `count` records. */
export class Cursor<S extends Schema = Schema> {
  private readonly view: Part;
  private readonly wordsPerRecord: number;

  /**
   * Cold path. The records start at `byteOffset`, a multiple of 8, and span at most 2 GiB. A typed array cannot
   * move, so each array field gets one for each record here, and moving allocates nothing.
   */
  constructor(struct: Struct<S>, buffer: ArrayBufferLike, byteOffset: number, count: number) {
    const scalars = new Set(struct.scalars).add(u8);
    this.view = struct.createPart(
      addBacking({}, scalars, buffer, byteOffset, count * struct.byteLength),
      0,
      true,
    );
    this.wordsPerRecord = struct.byteLength / WORD_BYTES;
    for (const { name, type } of struct.layout.fields)
      if (type instanceof ArrayType)
        for (let record = 0; record < count; record++) Reflect.get(this.at(record), name);
    this.at(0);
  }

  /** Hot path. Moves the view to a record, which must exist, and returns it: the same object every time. */
  at(record: number): View<Struct<S>> {
    const { view } = this;
    view.$word = Math.imul(record, this.wordsPerRecord);
    return view as unknown as View<Struct<S>>;
  }
}
