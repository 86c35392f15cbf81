/** How a component is replicated, beyond the fact that it is. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import { type FieldType, f32, f64, type Schema, scalarOf } from '../../core/memory/fields.ts';
import { Struct } from '../../core/memory/struct.ts';
import { BOOLEAN, checkOptions, type Rule } from '../../core/world/options.ts';
import { type Component, checkComponent } from '../ecs/component.ts';

/** A float travels as the nearest of `min`, `min + precision` and so on, up to `max`. */
export interface Quantisation {
  readonly min: number;
  readonly max: number;
  readonly precision: number;
}

/** Options of `replicate`. */
export interface ReplicateOptions<S extends Schema = Schema> {
  /** Only a view that owns the entity gets the component. Default: false. */
  readonly ownerOnly?: boolean | undefined;
  /** By field: the range and precision of its floats in views. Default: every bit is sent. */
  readonly quantise?: { readonly [Name in keyof S]?: Quantisation } | undefined;
}

const MOST_STEPS = 2 ** 30 - 1;
const FINITE: Rule = ['a finite number', Number.isFinite];

/** A component with its options, which `Sync` takes wherever it takes a component. */
export class Replicated {
  readonly component: Component;
  /** @internal What an error calls it, where the bare component was due. */
  readonly name: string;
  /** @internal */
  readonly isOwnerOnly: boolean;
  /** @internal */
  readonly quantised: ReadonlyMap<string, Quantisation>;

  /** @internal */
  constructor(component: Component, options: ReplicateOptions) {
    checkComponent(component, 'replicate()');
    const { ownerOnly = false, quantise = {} } = checkOptions('replicate()', options, {
      ownerOnly: BOOLEAN,
      quantise: [
        'an object with a range for each field',
        (value) => typeof value === 'object' && value !== null,
      ],
    });
    this.component = component;
    this.name = `replicate(${component.name})`;
    this.isOwnerOnly = ownerOnly;
    this.quantised = new Map(
      Object.entries(quantise).map(([name, range]) => [
        name,
        checkRange(component, name, range as Quantisation),
      ]),
    );
  }
}

/** Gives a component options: `replicate(Wallet, { ownerOnly: true })`. Both ends register the result. */
export function replicate<S extends Schema>(
  component: Component<S>,
  options: ReplicateOptions<S>,
): Replicated {
  return new Replicated(component, options as ReplicateOptions);
}

/** The largest number that a quantised float travels as. */
export function stepsOf({ min, max, precision }: Quantisation): number {
  // A quotient such as 1.1 / 0.1 comes out a hair too large.
  return Math.ceil(((max - min) / precision) * (1 - 2 ** -40));
}

/** Whether a field is a float, or an array or a struct with some. Those in a list or a map do not count. */
export function holdsFloats(type: FieldType): boolean {
  if (type instanceof Struct) return Object.values<FieldType>(type.schema).some(holdsFloats);
  return scalarOf(type) === f32 || scalarOf(type) === f64;
}

function checkRange({ name, schema }: Component, field: string, given: Quantisation): Quantisation {
  const subject = `the field ${show(field)} of ${show(name)}`;
  const type: FieldType | undefined = Object.hasOwn(schema ?? {}, field) ? schema[field] : undefined;
  if (type === undefined || !holdsFloats(type)) {
    throw new UsageError(
      'BAD_OPTION',
      `Cannot quantise ${subject}: it is no f32 or f64, and no array or struct of them. ` +
        'An integer takes fewer bits with a narrower type.',
    );
  }
  const range = checkOptions('quantisation', given, { min: FINITE, max: FINITE, precision: FINITE });
  if (range.min < range.max && range.precision > 0 && stepsOf(range) <= MOST_STEPS) return range;
  throw new UsageError(
    'BAD_OPTION',
    `To quantise ${subject}, give a min, a larger max, and a precision that makes fewer than 2^30 steps of that range.`,
  );
}
