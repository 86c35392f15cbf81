/** Symbol names as small integers, which index the per-symbol arrays. An id is never reused or changed. */
import { InputError, LimitError } from '../core/errors.ts';
import type { Saveable } from '../core/index.ts';
import { excerpt } from './text.ts';

/** How many symbols one run can hold, and so the length of a per-symbol array. */
export const MAX_SYMBOLS: number = 32_768;

const MAX_NAME_LENGTH: number = 256;

/** The table of symbols, numbered from 0 in the order read. Units reach it with `read(Symbols)`. */
export class Symbols implements Saveable<readonly string[]> {
  /** Its name in snapshots. */
  static readonly savedName: string = 'Symbols';
  #ids: Map<string, number> = new Map();
  #names: string[] = [];
  /** Names by their plainest form, so that a retyped one cannot silently split a symbol's totals. */
  #spellings: Map<string, string> = new Map();

  /** How many symbols have been read. */
  get size(): number {
    return this.#names.length;
  }

  /** The id of a symbol, if it has been read. */
  id(name: string): number | undefined {
    return this.#ids.get(name);
  }

  /** The name of a symbol, as its file spells it. */
  name(id: number): string {
    return this.#names[id];
  }

  /** For snapshots: the names in the order of their ids. */
  saveState(): readonly string[] {
    return this.#names;
  }

  /** For snapshots. */
  prepareRestore(names: readonly string[]): () => void {
    const checked = new Symbols();
    for (const name of names) checked.intern(name);
    return (): void => {
      this.#ids = checked.#ids;
      this.#names = checked.#names;
      this.#spellings = checked.#spellings;
    };
  }

  /** @internal The id of a symbol, which is added if it is new. */
  intern(name: string): number {
    return this.#ids.get(name) ?? this.#add(name);
  }

  #add(name: string): number {
    if (name.trim() === '') throw new InputError('BAD_FIELD', 'The symbol is empty.');
    if (name.includes('\uFFFD')) {
      throw new InputError('BAD_FIELD', `The symbol ${excerpt(name)} is not UTF-8. Save the file as UTF-8.`);
    }
    if (!name.isWellFormed()) {
      throw new InputError('BAD_FIELD', `The symbol ${excerpt(name)} holds half of a surrogate pair.`);
    }
    if (name.length > MAX_NAME_LENGTH) {
      throw new LimitError(
        'SYMBOL_TOO_LONG',
        `The symbol ${excerpt(name)} is over ${MAX_NAME_LENGTH} characters.`,
      );
    }
    if (this.size === MAX_SYMBOLS) {
      throw new LimitError(
        'TOO_MANY_SYMBOLS',
        `${excerpt(name)} is past the limit of ${MAX_SYMBOLS} symbols. Split the input by symbol.`,
      );
    }
    // A substring keeps the whole block it was cut from alive; a copy does not.
    const copy = structuredClone(name);
    const plain = copy.normalize('NFKC').trim().toUpperCase();
    const earlier = this.#spellings.get(plain);
    if (earlier !== undefined) {
      throw new InputError(
        'BAD_FIELD',
        `The symbol ${excerpt(name)} differs from ${excerpt(earlier)} only in case, spacing or Unicode form. ` +
          'Spell it one way.',
      );
    }
    this.#spellings.set(plain, copy);
    this.#ids.set(copy, this.size);
    return this.#names.push(copy) - 1;
  }
}
