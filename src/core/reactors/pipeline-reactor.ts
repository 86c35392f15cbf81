/** A pipeline as the body of a reactor. */
import { Pipeline } from '../dispatch/pipeline.ts';
import type { Chain } from '../dispatch/steps.ts';
import { show, UsageError } from '../errors.ts';
import { ReactorDefinition } from './reactor.ts';

/** A kind of reactor that runs a pipeline, with each reactor's context as the input. Use it like any other kind. */
export class PipelineReactor<Context> extends ReactorDefinition<Context> {
  constructor(pipeline: Pipeline<Context, unknown>) {
    if (!(pipeline instanceof Pipeline)) {
      throw new UsageError(
        'BAD_UNIT',
        `PipelineReactor takes what definePipeline() makes, not ${show(pipeline)}.`,
      );
    }
    super('reactor', pipeline.name, [pipeline.toParam()], (context: Context, chain: Chain): void =>
      chain(context),
    );
  }
}
