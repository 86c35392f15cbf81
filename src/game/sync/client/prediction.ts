/**
 * Runs the player's own entity ahead of the server, from numbered inputs. Hot path.
 *
 * Invariants: the predicted state lies apart from the replica, which stays equal to its view. For each input that is
 * kept, `history` holds the state after it.
 */
import { show, UsageError } from '../../../core/errors.ts';
import { printAs } from '../../../core/inspect.ts';
import { Struct } from '../../../core/memory/struct.ts';
import type { View } from '../../../core/memory/view.ts';
import { checkOptions, FUNCTION, wholeNumber } from '../../../core/world/options.ts';
import type { Component } from '../../ecs/component.ts';
import type { Entity } from '../../ecs/entity-table.ts';
import { checkSync, type Sync } from '../sync.ts';
import { type Cell, type Channel, columnsByName, Rows, Word } from '../wire/channel.ts';

type Components = Readonly<Record<string, Component>>;

/** A view of each component's fields. */
type State<Named extends Components> = { readonly [Name in keyof Named]: View<Named[Name]> };

/** What a `Prediction` takes. */
export interface PredictionOptions<Named extends Components, Input> {
  /** The replicated components that `step` reads and writes, under names of your choice. */
  readonly components: Named;
  /** Does to `state` what the server does for one input. It runs again at a correction, so it must do nothing else. */
  readonly step: (state: State<Named>, input: Input) => void;
  /** How many inputs it keeps. Default: 256. */
  readonly history?: number | undefined;
}

/** A cell of the replica, and its byte in the state. */
interface Place {
  readonly channel: Channel;
  readonly cell: Cell;
  readonly at: number;
}

/** What quantisation alone explains: half a step in the state that it started from, half in the last, and rounding. */
const SLACK_STEPS = 1.25;

/** Call `predict` for each input, and `reconcile` after each package. */
export class Prediction<Named extends Components, Input> {
  /** The entity after every input so far. It is all zeros until the first `reconcile`. */
  readonly state: State<Named>;
  /** The number of the last input, from 1. */
  latest: number = 0;
  /** The number of the last input that the server has carried out. */
  confirmed: number = 0;
  private readonly step: (state: State<Named>, input: Input) => void;
  private readonly places: Place[] = [];
  private readonly inputs: (Input | undefined)[];
  private readonly current: Rows;
  private readonly told: Rows;
  private readonly history: Rows;

  /** Cold path. */
  constructor(sync: Sync, options: PredictionOptions<Named, Input>) {
    checkSync(sync, 'A Prediction');
    const {
      components,
      step,
      history = 256,
    } = checkOptions('Prediction', options, {
      components: ['an object of components', (value) => typeof value === 'object' && value !== null],
      step: FUNCTION,
      history: wholeNumber(1, 65_536),
    });
    if (components === undefined || step === undefined)
      throw new UsageError('BAD_OPTION', 'A Prediction needs the options components and step.');
    let byteLength = 0;
    const parts = Object.entries(components).map(([name, component]) => {
      const start = byteLength;
      const channel = sync.tracked.channelOf(component, 'A Prediction');
      const struct = new Struct(component.schema, `the component ${show(component.name)}`);
      this.place(channel, struct, start);
      byteLength += struct.byteLength;
      return { name, start, struct };
    });
    this.step = step;
    this.inputs = new Array(history).fill(undefined);
    this.current = new Rows(new Uint8Array(byteLength));
    this.told = new Rows(new Uint8Array(byteLength));
    this.history = new Rows(new Uint8Array(byteLength * (history + 1)));
    const { buffer } = this.current.bytes;
    this.state = Object.fromEntries(
      parts.map(({ name, start, struct }) => [name, struct.viewAt(buffer, start)]),
    ) as never;
  }

  /** Carries out an input at once, and returns its number. It keeps `input` itself, which must not change. */
  predict(input: Input): number {
    const number = this.latest + 1;
    this.run(number, input);
    this.inputs[number % this.inputs.length] = input;
    this.latest = number;
    return number;
  }

  /** The input with this number, to send again, or `undefined` if it is not kept. */
  inputAt(number: number): Input | undefined {
    const isKept = number >= 1 && number <= this.latest && number > this.latest - this.inputs.length;
    return isKept ? this.inputs[number % this.inputs.length] : undefined;
  }

  /**
   * Compares the replica's `entity`, which the server has taken through the input numbered `confirmed`, with what was
   * predicted. If they differ it starts from the server's state, runs the later inputs again, and returns true.
   */
  reconcile(entity: Entity, confirmed: number): boolean {
    if (!Number.isSafeInteger(confirmed) || confirmed < 0)
      throw new UsageError(
        'BAD_VALUE',
        `reconcile() takes the number of an input, or 0, not ${show(confirmed)}.`,
      );
    this.read(entity);
    const oldest = this.latest - this.inputs.length;
    const isKept = confirmed >= oldest && confirmed <= this.latest;
    this.confirmed = confirmed;
    if (isKept && this.agrees(confirmed)) return false;
    // A server that is ahead has had inputs from an earlier connection.
    if (confirmed > this.latest) this.inputs.fill(undefined);
    this.latest = Math.max(this.latest, confirmed);
    this.current.words.set(this.told.words);
    const start = Math.max(confirmed, oldest);
    this.keep(start);
    for (let number = start + 1; number <= this.latest; number++)
      this.run(number, this.inputs[number % this.inputs.length] as Input);
    return true;
  }

  private run(number: number, input: Input): void {
    this.step(this.state, input);
    this.keep(number);
  }

  private keep(number: number): void {
    const { words } = this.current;
    this.history.words.set(words, (number % (this.inputs.length + 1)) * words.length);
  }

  private read(entity: Entity): void {
    const { places, told } = this;
    for (let index = 0; index < places.length; index++) {
      const { channel, cell, at } = places[index];
      const from = cell.start + channel.storage.rowOf(entity) * cell.stride;
      for (let byte = 0; byte < cell.width; byte++) told.bytes[at + byte] = channel.rows.bytes[from + byte];
    }
  }

  private agrees(number: number): boolean {
    const { places, told, history } = this;
    const start = (number % (this.inputs.length + 1)) * told.bytes.length;
    for (let index = 0; index < places.length; index++) {
      const { cell, at } = places[index];
      const kept = start + at;
      if (cell.range !== undefined) {
        const error =
          cell.width === Word.Bytes
            ? told.singles[at >> 2] - history.singles[kept >> 2]
            : told.doubles[at >> 3] - history.doubles[kept >> 3];
        if (!(Math.abs(error) <= cell.range.precision * SLACK_STEPS)) return false;
      } else {
        for (let byte = 0; byte < cell.width; byte++)
          if (told.bytes[at + byte] !== history.bytes[kept + byte]) return false;
      }
    }
    return true;
  }

  /** Cold path. The cells of a column follow each other, as they do in the struct at `start`. */
  private place(channel: Channel, struct: Struct, start: number): void {
    const offsets = new Map(offsetsIn(struct, '', start));
    let index = 0;
    for (const { field } of columnsByName(channel.storage)) {
      const first = offsets.get(field.name) as number;
      for (let at = first; at < first + field.type.byteLength; at += channel.cells[index++].width)
        this.places.push({ channel, cell: channel.cells[index], at });
    }
  }
}

printAs<Prediction<Components, unknown>>(
  'Prediction',
  Prediction.prototype,
  ({ state, latest, confirmed }) => ({ state, latest, confirmed }),
);

/** Where each field lies, by its path. */
function offsetsIn({ layout }: Struct, prefix: string, start: number): [string, number][] {
  return layout.fields.flatMap(({ name, type, byteOffset }) =>
    type instanceof Struct
      ? offsetsIn(type, `${prefix}${name}.`, start + byteOffset)
      : [[prefix + name, start + byteOffset]],
  );
}
