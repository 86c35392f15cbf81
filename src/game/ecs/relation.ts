/** Relation definitions. They hold no state, and serve any number of worlds. Cold path. */
import { show, UsageError } from '../../core/errors.ts';
import { checkOptions } from '../../core/world/options.ts';
import { Component, type EntityType, entity } from './component.ts';

/** Options of `defineRelation`. */
export interface RelationOptions {
  /** Whether a source is deleted with its target, or only loses the relation. Default: `'unlink'`. */
  readonly onTargetDeleted?: 'delete' | 'unlink' | undefined;
}

/** A component that ties its entity, the source, to one other, the target. A target may have many sources. */
export class Relation extends Component<{ target: EntityType }> {
  readonly onTargetDeleted: 'delete' | 'unlink';

  /** @internal */
  constructor(name: string, options: RelationOptions) {
    super(name, { target: entity });
    const { onTargetDeleted = 'unlink' } = checkOptions('relation', options, {
      onTargetDeleted: ["'delete' or 'unlink'", (value) => value === 'delete' || value === 'unlink'],
    });
    this.onTargetDeleted = onTargetDeleted;
  }
}

/** Defines a relation, which is registered like a component: `defineRelation('ChildOf', { onTargetDeleted: 'delete' })`. */
export function defineRelation(name: string, options: RelationOptions = {}): Relation {
  return new Relation(name, options);
}

/** Refuses what is not a relation. `taker` names what got it. */
export function checkRelation(relation: unknown, taker: string): asserts relation is Relation {
  if (relation instanceof Relation) return;
  throw new UsageError(
    'BAD_COMPONENT',
    `${taker} takes a relation from defineRelation(), not ${show(relation)}.`,
  );
}
