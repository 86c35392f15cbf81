/** The inbox: any callback posts events, and a handler gets them at the next poll. */
import { checkHandler, type HandlerOf } from '../../core/dispatch/handler.ts';
import { show, UsageError } from '../../core/errors.ts';
import { IoDriver } from './driver.ts';
import { QUEUE_RULES, type QueueOptions, type Settings, settle } from './options.ts';
import { type Builder, Lane } from './pump.ts';

/** Describes an inbox: `builder.installDriver(new InboxInstaller(onFill))`. */
export class InboxInstaller<Event = void> {
  private readonly handler: HandlerOf<Event>;
  private readonly settings: Settings<QueueOptions>;

  constructor(handler: HandlerOf<Event>, options: QueueOptions = {}) {
    this.handler = checkHandler('InboxInstaller', handler);
    this.settings = settle('InboxInstaller', options, QUEUE_RULES);
  }

  /** Called by `builder.installDriver`. */
  install(builder: Builder): Inbox<Event> {
    return new Inbox<Event>(builder, this.handler, this.settings);
  }
}

/** A bounded queue of events of any type. */
export class Inbox<Event = void> extends IoDriver {
  private readonly lane: Lane<Event>;
  private drops: number = 0;

  /** @internal */
  constructor(builder: Builder, handler: HandlerOf<Event>, settings: Settings<QueueOptions>) {
    super('inbox', builder, settings);
    this.lane = new Lane(this.pump, this.pump.route<Event>(handler));
  }

  /** The number of posts refused. */
  get dropped(): number {
    return this.drops;
  }

  /**
   * Queues `event` itself, not a copy, and wakes the loop. `bytes` is what it counts against `maxQueuedBytes`: by
   * default the length of a string or of bytes, and otherwise 0. Returns false if full or closed. Hot path.
   */
  post(event: Event, bytes: number = sizeOf(event)): boolean {
    if (!Number.isSafeInteger(bytes) || bytes < 0) refuseSize(bytes);
    if (this.isClosed || this.lane.isFull) {
      this.drops++;
      return false;
    }
    this.lane.push(event, bytes);
    return true;
  }
}

function sizeOf(event: unknown): number {
  if (typeof event === 'string') return event.length;
  return ArrayBuffer.isView(event) || event instanceof ArrayBuffer ? event.byteLength : 0;
}

function refuseSize(bytes: unknown): never {
  throw new UsageError(
    'BAD_SIZE',
    `The second argument of post() is a whole number of bytes, not ${show(bytes)}. Pass the event alone if in doubt.`,
  );
}
