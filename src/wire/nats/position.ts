/** How far a world has got in a stream. It is saved with the state that those events made. */
import type { Saveable } from '../../core/world/saving.ts';

/** One event's place. */
export interface Mark {
  /** Its sequence in the stream. */
  readonly sequence: number;
  /** Its number among the events of its key. */
  readonly ordinal: number;
  /** The tag of its source, which tells it from an event at the same place in a stream that was made anew. */
  readonly source: number;
}

/** The mark of the last event applied for each key. */
export class StreamPosition implements Saveable<Map<string, Mark>> {
  marks: Map<string, Mark> = new Map();

  /** Moves a key on to an event. */
  advance(key: string, { sequence, ordinal, source }: Mark): void {
    this.marks.set(key, { sequence, ordinal, source });
  }

  saveState(): Map<string, Mark> {
    return this.marks;
  }

  prepareRestore(saved: Map<string, Mark>): () => void {
    const marks = new Map(saved);
    return (): void => {
      this.marks = marks;
    };
  }
}
