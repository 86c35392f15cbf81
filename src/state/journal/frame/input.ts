/** The inputs of a frame. */
import type { Handler } from '../../../core/dispatch/handler.ts';
import type { Schema } from '../../../core/memory/fields.ts';
import type { Struct } from '../../../core/memory/struct.ts';
import type { ReadonlyView } from '../../../core/memory/view.ts';
import { checkEvent } from '../log/channel.ts';
import type { Step, Steps } from './steps.ts';

/** One event of a recording. A `JournalRecord` is one. */
export interface RecordedEvent {
  /** The name of its input. */
  readonly channel: string;
  /** In milliseconds. Without it the clock stands still. */
  readonly time?: number | undefined;
  /** A view of the input's struct, or values for one. */
  readonly event: object;
}

/** Made by `frame.input`. */
export class Input<S extends Schema = Schema> {
  readonly name: string;
  /** @internal */
  readonly step: Step<object>;
  /** @internal Set when the world is built. */
  handler: Handler<object> | undefined = undefined;
  private readonly steps: Steps;
  private lastView: object;

  /** @internal */
  constructor(name: string, struct: Struct<S>, steps: Steps) {
    this.name = name;
    this.steps = steps;
    this.lastView = struct.create();
    this.step = steps.addFrame<object>(name, struct, (event) => steps.handle(this.handler, event));
  }

  /** Records the event, and runs its whole frame. The view is free again afterwards. Hot path. */
  submit(event: ReadonlyView<Struct<S>>): void {
    if (event !== this.lastView) checkEvent(this.name, this.step.struct, event);
    this.lastView = event;
    this.steps.take(this.step, event, undefined);
  }
}
