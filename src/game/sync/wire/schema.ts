/**
 * What both ends must agree on: the replicated components and their fields. Cold path.
 *
 * Invariant: both go by name, so neither the order of registration nor that of declaration matters.
 */

import { InputError, show } from '../../../core/errors.ts';
import { typeName } from '../../../core/memory/fields.ts';
import type { PlacedColumn } from '../../ecs/storage/column-slab.ts';
import type { ColumnStorage } from '../../ecs/storage/column-storage.ts';
import { Channel, columnsByName, compareNames } from './channel.ts';
import { Format, Operation, Section } from './format.ts';

type FieldEntry = readonly [name: string, type: string];
type ComponentEntry = readonly [name: string, fields: readonly FieldEntry[]];

const FNV_OFFSET: number = 0x811c9dc5;
const FNV_PRIME: number = 0x01000193;
const MAX_LISTED: number = 5;

/** The channels in wire order, and their description. */
export class WireSchema {
  readonly channels: readonly Channel[];
  /** The description that a full state carries. */
  readonly text: Uint8Array;
  readonly fingerprint: number;
  private readonly entries: readonly ComponentEntry[];

  constructor(storages: Iterable<ColumnStorage>) {
    const sorted = [...storages].sort((a: ColumnStorage, b: ColumnStorage): number =>
      compareNames(a.component.name, b.component.name),
    );
    this.channels = sorted.map(
      (storage: ColumnStorage, index: number): Channel =>
        new Channel(storage, Section.FirstComponent + index * Operation.Count),
    );
    this.entries = sorted.map(
      (storage: ColumnStorage): ComponentEntry => [
        storage.component.name,
        columnsByName(storage).map(describe),
      ],
    );
    this.text = new TextEncoder().encode(JSON.stringify(this.entries));
    const mix = (hash: number, byte: number): number => Math.imul(hash ^ byte, FNV_PRIME);
    this.fingerprint = this.text.reduce(mix, FNV_OFFSET) & Format.MaxId;
  }

  /** The error for a package of another schema. `text` is its description, if it has one. */
  mismatch(text: Uint8Array | undefined): InputError {
    const found = text === undefined ? [] : this.differencesFrom(text);
    const detail =
      found.length === 0 ? 'applying a full state names what differs' : found.slice(0, MAX_LISTED).join('; ');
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

function describe({ field: { name, type } }: PlacedColumn): FieldEntry {
  return [name, typeName(type)];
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
