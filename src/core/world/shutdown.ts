/** The flag that ends a world's loop. It lies outside the slab, so any world can share it with other threads. */
import { show, UsageError } from '../errors.ts';
import { isShared, sharedMemoryUnavailable } from '../memory/shared.ts';

/** What the flag holds. */
export const enum Flag {
  Running = 0,
  Triggered = 1,
}

const SIGNALS: readonly string[] = ['SIGINT', 'SIGTERM'];

/** The part of Node's `process` that signals need. A browser has none. */
interface SignalSource {
  on?(signal: string, listener: () => void): unknown;
  off?(signal: string, listener: () => void): unknown;
}

/** Ends the loop from inside a unit: `read(Shutdown)`. */
export class Shutdown {
  /** @internal */
  readonly flag: Int32Array;
  /** @internal */
  protected readonly onTrigger: () => void;

  /** @internal */
  constructor(flag: Int32Array, onTrigger: () => void) {
    this.flag = flag;
    this.onTrigger = onTrigger;
  }

  /** Whether shutdown was asked for, on any thread. It stays so. */
  get isTriggered(): boolean {
    return Atomics.load(this.flag, 0) !== Flag.Running;
  }

  /** Ends the loop once the current poll returns. */
  trigger(): void {
    Atomics.store(this.flag, 0, Flag.Triggered);
    Atomics.notify(this.flag, 0);
    this.onTrigger();
  }
}

/** Ends the loop from outside: from a callback, a signal or another thread. */
export class ShutdownHandle extends Shutdown {
  private onSignal: (() => void) | undefined = undefined;
  private isShared: boolean = false;

  /** @internal */
  static create(onTrigger: () => void): ShutdownHandle {
    const Buffer = globalThis.SharedArrayBuffer ?? ArrayBuffer;
    return new ShutdownHandle(new Int32Array(new Buffer(Int32Array.BYTES_PER_ELEMENT)), onTrigger);
  }

  /** A handle on the flag that `share()` returned on another thread. */
  static attach(shared: SharedArrayBuffer): ShutdownHandle {
    if (!isShared(shared) || shared.byteLength !== Int32Array.BYTES_PER_ELEMENT) {
      throw new UsageError(
        'BAD_BUFFER',
        `attach() takes what a handle's share() returned, not ${show(shared)}.`,
      );
    }
    return new ShutdownHandle(new Int32Array(shared), (): void => {});
  }

  /** The flag, to post to another thread. A trigger from there also wakes a sleeping loop. */
  share(): SharedArrayBuffer {
    const { buffer } = this.flag;
    if (!isShared(buffer)) throw sharedMemoryUnavailable('Sharing the shutdown flag');
    if (!this.isShared) {
      this.isShared = true;
      const wait = Atomics.waitAsync(this.flag, 0, Flag.Running);
      if (wait.async) void wait.value.then(this.onTrigger);
    }
    return buffer;
  }

  /**
   * Makes SIGINT and SIGTERM trigger shutdown. Only the first is caught, so a second Ctrl-C ends a process
   * that hangs on its way out. Does nothing on a host without signals.
   */
  enableSignals(): void {
    if (this.onSignal !== undefined) return;
    this.onSignal = (): void => {
      this.disableSignals();
      this.trigger();
    };
    for (const signal of SIGNALS) signalSource()?.on?.(signal, this.onSignal);
  }

  /** Gives the signals back to the host. The end of the loop does this too. */
  disableSignals(): void {
    if (this.onSignal === undefined) return;
    for (const signal of SIGNALS) signalSource()?.off?.(signal, this.onSignal);
    this.onSignal = undefined;
  }
}

function signalSource(): SignalSource | undefined {
  return (globalThis as { process?: SignalSource }).process;
}
