/** The user's migrations: how one is found, and the errors when one is missing or throws. Cold path. */
import { InputError, messageOf, SlabrtError } from '../../core/errors.ts';

/**
 * By the name under which something was saved: its new name, or a function from what was saved to what to load.
 * One that returns `null` drops it.
 */
export type Migrations = Readonly<Record<string, string | ((saved: never) => unknown)>>;

/** The function that something saved passes through, if it has one. */
export type Migration = ((saved: unknown) => unknown) | undefined;

/** The present name of what was saved as `name`, and the function to pass it through. */
export function migrationOf(migrations: Migrations, name: string): { name: string; migrate: Migration } {
  const find = (key: string): Migrations[string] | undefined =>
    Object.hasOwn(migrations, key) ? migrations[key] : undefined;
  const first = find(name);
  const present = typeof first === 'string' ? first : name;
  const migrate = find(present);
  return { name: present, migrate: typeof migrate === 'function' ? insistOnResult(migrate) : undefined };
}

/** A forgotten `return` must not pass for a wish to drop the state. */
function insistOnResult(migrate: (saved: never) => unknown): Migration {
  return (saved: unknown): unknown => {
    const result = migrate(saved as never);
    if (result !== undefined || saved === undefined) return result;
    throw new Error('Its migration returned nothing. Return what to load, or null to drop it.');
  };
}

/** The error for something saved that has no place in this world. */
export function needsMigration(subject: string, problem: string): InputError {
  return new InputError(
    'NEEDS_MIGRATION',
    `Cannot load ${subject}: ${problem}. Give it a migration in the option migrate.`,
  );
}

/** Runs the user's code, and names `subject` if that throws. */
export function asking<T>(subject: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    if (cause instanceof SlabrtError && (cause.code === 'NEEDS_MIGRATION' || cause.code === 'BAD_SAVEABLE'))
      throw cause;
    throw new InputError('RESTORE_REFUSED', `Cannot load ${subject}: ${messageOf(cause)}`, { cause });
  }
}
