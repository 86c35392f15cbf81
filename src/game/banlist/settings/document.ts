/** Between the bytes of a settings file and its checked entries. Whatever is accepted here can be read back. */
import { safeParse } from 'valibot';
import { InputError } from '../../../core/errors.ts';
import { check, describe, invalid, invalidBecause, type Path } from './findings.ts';
import type { SettingsFormat } from './format.ts';
import { parseJson } from './json.ts';
import { quote } from './quote.ts';
import type { Work } from './slices.ts';

/** The content of a file, in the latest version. */
interface Document<T> {
  entries: Map<string, T>;
  warnings: string[];
  wasMigrated: boolean;
}

type JsonObject = Record<string, unknown>;

const CHUNK_LENGTH: number = 1 << 16;

function invalidAt(path: Path, message: string): InputError {
  return invalid({ level: 'error', path, message });
}

function objectAt(path: Path, value: unknown): JsonObject {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as JsonObject;
  throw invalidAt(path, `Expected an object, but found ${quote(value)}.`);
}

/** The version of the file: 0 if it has none. */
function versionOf<T>(format: SettingsFormat<T>, root: JsonObject): number {
  if (!Object.hasOwn(root, 'version')) {
    if (format.migrate && !Object.hasOwn(root, 'entries')) return 0;
    throw invalidAt(['version'], `This key is missing. The latest version is ${format.version}.`);
  }
  const { version } = root;
  if (typeof version !== 'number' || !Number.isInteger(version) || version < 1) {
    throw invalidAt(['version'], `Expected a whole number from 1 up, but found ${quote(version)}.`);
  }
  if (version > format.version) {
    const message = `At version: The file has version ${version}, and this program reads up to ${format.version}. Upgrade the program.`;
    throw new InputError('SETTINGS_TOO_NEW', message);
  }
  if (version < format.version && !format.migrate) {
    throw invalidAt(['version'], `The file has version ${version}, and its format has no migrate function.`);
  }
  const unknown = Object.keys(root).find((key: string): boolean => key !== 'version' && key !== 'entries');
  if (unknown !== undefined)
    throw invalidAt([unknown], 'This key is unknown. Move it into "entries", or remove it.');
  return version;
}

/** The entry for `json`. Throws its first error, and adds its warnings to `warnings`. */
export function checkEntry<T>(format: SettingsFormat<T>, json: unknown, path: Path, warnings: string[]): T {
  const entry = check(format.schema, json, path);
  checkWritable(format, entry, json, path);
  for (const finding of format.validate?.(entry) ?? []) {
    if (finding.level === 'error') throw invalid(finding, path);
    warnings.push(describe(finding, path));
  }
  return entry;
}

/** An entry is written as the JSON of what the schema gave. If that read back as something else, a save would corrupt it. */
function checkWritable<T>({ schema }: SettingsFormat<T>, entry: T, json: unknown, path: Path): void {
  if (entry !== undefined && isJsonData(entry)) {
    const text = JSON.stringify(entry);
    if (text === JSON.stringify(json)) return;
    const again = safeParse(schema, JSON.parse(text));
    if (again.success && JSON.stringify(again.output) === text) return;
  }
  throw invalidAt(
    path,
    "The format's schema turns this into something that would not read back the same once written. " +
      'Make the schema give JSON data or Dates, and leave its own output as it is.',
  );
}

function isJsonData(value: unknown): boolean {
  if (typeof value !== 'object') return !['bigint', 'function', 'symbol'].includes(typeof value);
  if (value === null || value instanceof Date) return true;
  const isPlain = Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value));
  return isPlain && Object.values(value).every(isJsonData);
}

/** Parses, migrates and validates a file. */
export function* readDocument<T>(
  format: SettingsFormat<T>,
  chunks: readonly Uint8Array[],
  now: Date,
  maxBytes: number,
): Work<Document<T>> {
  const root = objectAt([], yield* parseJson(chunks, maxBytes));
  const version = versionOf(format, root);
  const base = version === 0 ? [] : ['entries'];
  const members = version === 0 ? root : objectAt(base, root.entries);
  const document: Document<T> = { entries: new Map(), warnings: [], wasMigrated: version < format.version };

  for (const spelling of Object.keys(members)) {
    const path = [...base, spelling];
    const key = format.key ? check(format.key, spelling, path) : spelling;
    if (document.entries.has(key)) {
      throw invalidAt(path, 'This key appears twice, in two spellings. Keep one of the two.');
    }
    let json = members[spelling];
    try {
      for (let from = version; from < format.version; from++) json = format.migrate?.(json, from, now);
    } catch (thrown) {
      throw invalidBecause(thrown, path);
    }
    document.entries.set(key, checkEntry(format, json, path, document.warnings));
    yield;
  }
  return document;
}

/** The bytes of a file that holds `entries`. */
export function* printDocument<T>(version: number, entries: Iterable<[string, T]>): Work<Buffer[]> {
  const chunks: Buffer[] = [];
  let text = `{\n  "version": ${version},\n  "entries": {`;
  let separator = '';
  for (const [key, entry] of entries) {
    const json = JSON.stringify(entry, null, 2).replaceAll('\n', '\n    ');
    text += `${separator}\n    ${JSON.stringify(key)}: ${json}`;
    separator = ',';
    if (text.length < CHUNK_LENGTH) continue;
    chunks.push(Buffer.from(text));
    text = '';
    yield;
  }
  return [...chunks, Buffer.from(`${text}\n  }\n}\n`)];
}
