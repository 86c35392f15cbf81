/**
 * What both ends must agree on: the replicated components and their fields. Cold path.
 *
 * Invariant: both go by name, so neither the order of registration nor that of declaration matters.
 */

import { InputError, show } from '../../../core/errors.ts';
import { typeName } from '../../../core/memory/fields.ts';
import type { PlacedColumn } from '../../ecs/storage/column-slab.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import type { Replicated } from '../replicated.ts';
import { Channel, columnsByName, compareNames, rangeOf } from './channel.ts';
import { Format, Operation, Section } from './format.ts';
import { linksIn } from './links.ts';

type FieldEntry = readonly [name: string, type: string];
type ComponentEntry = readonly [name: string, fields: readonly FieldEntry[]];

const FNV_OFFSET: number = 0x811c9dc5;
const FNV_PRIME: number = 0x01000193;
const MAX_LISTED: number = 5;

/** The channels in wire order, and their descriptions. */
export class WireSchema {
  readonly channels: readonly Channel[];
  /** For the packages that every replica shares. */
  readonly ticks: Description;
  /** For those of views, which also tells of quantisation and entities. */
  readonly views: Description;

  constructor(tracked: Iterable<readonly [ColumnStorage, Replicated]>) {
    const sorted = [...tracked].sort(([a], [b]) => compareNames(a.component.name, b.component.name));
    const describe = (noteOn: (column: PlacedColumn, rules: Replicated) => string) =>
      new Description(
        sorted.map(([storage, rules]) => [
          storage.component.name,
          columnsByName(storage).map((column) => [
            column.field.name,
            typeName(column.field.type) + noteOn(column, rules),
          ]),
        ]),
      );
    this.channels = sorted.map(
      ([storage, rules], index) =>
        new Channel(storage, rules, Section.FirstComponent + index * Operation.Count),
    );
    this.ticks = describe(() => '');
    this.views = describe(({ field }, rules) => {
      const range = rangeOf(field, rules);
      if (linksIn(field.type).length > 0) return ' of entities';
      return range === undefined ? '' : ` from ${range.min} to ${range.max} by ${range.precision}`;
    });
  }
}

/** The names and types of a schema, as they travel. */
export class Description {
  /** What a full or a fresh state carries. */
  readonly text: Uint8Array;
  readonly fingerprint: number;
  private readonly entries: readonly ComponentEntry[];

  constructor(entries: readonly ComponentEntry[]) {
    this.entries = entries;
    this.text = new TextEncoder().encode(JSON.stringify(entries));
    this.fingerprint =
      this.text.reduce((hash, byte) => Math.imul(hash ^ byte, FNV_PRIME), FNV_OFFSET) & Format.MaxId;
  }

  /** The error for a package of another schema. `text` is its description, if it has one. */
  mismatch(text: Uint8Array | undefined): InputError {
    const found = text === undefined ? [] : this.differencesFrom(text);
    const detail =
      found.length === 0
        ? 'a full state, or the first package of a view with no budget, names what differs'
        : found.slice(0, MAX_LISTED).join('; ');
    return new InputError(
      'SCHEMA_MISMATCH',
      `The sender replicates other components than this replica: ${detail}. ` +
        'Pass the same definitions to registerSynced() at both ends.',
    );
  }

  private differencesFrom(text: Uint8Array): string[] {
    try {
      const theirs: ComponentEntry[] = JSON.parse(new TextDecoder().decode(text));
      return compare('the component', this.entries, theirs, compareFields);
    } catch {
      // A description that cannot be read names nothing, and the package is refused all the same.
      return [];
    }
  }
}

function compareFields(
  component: string,
  ours: readonly FieldEntry[],
  theirs: readonly FieldEntry[],
): string[] {
  return compare(
    `in ${component} the field`,
    ours,
    theirs,
    (field: string, here: string, there: string): string[] =>
      here === there ? [] : [`${field} is ${show(there)} at the sender and ${show(here)} here`],
  );
}

/** Lists the names that one side lacks, and what `compareValues` finds under the others. */
function compare<Value>(
  noun: string,
  ours: readonly (readonly [string, Value])[],
  theirs: readonly (readonly [string, Value])[],
  compareValues: (subject: string, here: Value, there: Value) => string[],
): string[] {
  const [here, there] = [new Map(ours), new Map(theirs)];
  return [...new Set([...here.keys(), ...there.keys()])].flatMap((name: string): string[] => {
    const subject = `${noun} ${show(name)}`;
    if (!here.has(name)) return [`${subject} is only at the sender`];
    if (!there.has(name)) return [`${subject} is only here`];
    return compareValues(subject, here.get(name) as Value, there.get(name) as Value);
  });
}
