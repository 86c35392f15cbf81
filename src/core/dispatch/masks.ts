/**
 * The gates of a schedule as bit masks.
 *
 * The system at position `p` of the running order owns bit `p % 32` of result lane `p >> 5`. Each system keeps
 * one (lane, mask) pair for every lane in which it has an upstream, and one for every lane in which it has a
 * condition, so memory is linear in systems plus edges.
 */
import type { Upstreams } from './order.ts';

/** A lane is the results of 32 systems, in one integer. */
export const enum Lane {
  Width = 32,
  Shift = 5,
}

/** The two lists of pairs that a system has. */
export const enum Gate {
  /** One of these must have fired. */
  After = 0,
  /** All of these must have. */
  When = 1,
  Count = 2,
}

/** Every system's (lane, mask) pairs, end to end. */
export class UpstreamMasks {
  /** The pairs of list `n`, which is `position * Gate.Count + gate`, lie from `starts[n]` up to `starts[n + 1]`. */
  readonly starts: Uint32Array;
  readonly lanes: Uint32Array;
  readonly masks: Int32Array;

  /** `lists` is numbered as `starts` is, and refers to systems by their position. Cold path. */
  constructor(lists: Upstreams) {
    const lanes: number[] = [];
    const masks: number[] = [];
    this.starts = new Uint32Array(lists.length + 1);
    lists.forEach((list, index) => {
      const maskByLane = new Map<number, number>();
      for (const upstream of list) addBits(maskByLane, upstream >> Lane.Shift, bitOf(upstream));
      lanes.push(...maskByLane.keys());
      masks.push(...maskByLane.values());
      this.starts[index + 1] = lanes.length;
    });
    this.lanes = Uint32Array.from(lanes);
    this.masks = Int32Array.from(masks);
  }

  /** Zeroed result lanes. They are signed so that bit 31 still reads as a small integer. */
  createResults(): Int32Array {
    return new Int32Array(Math.ceil((this.starts.length - 1) / Gate.Count / Lane.Width));
  }

  /** Whether the system runs in every pass. */
  isRoot(position: number): boolean {
    return this.starts[position * Gate.Count] === this.starts[(position + 1) * Gate.Count];
  }

  /** Cold path. */
  pairsOf(position: number, gate: Gate): [lane: number, mask: number][] {
    const list = position * Gate.Count + gate;
    const pairs: [number, number][] = [];
    for (let pair = this.starts[list]; pair < this.starts[list + 1]; pair++)
      pairs.push([this.lanes[pair], this.masks[pair]]);
    return pairs;
  }

  /** The positions of the system's upstreams or conditions, in rising order. Cold path. */
  upstreamsOf(position: number, gate: Gate): number[] {
    const pairs = this.pairsOf(position, gate);
    return pairs.flatMap(([lane, mask]) => positionsIn(lane, mask)).sort((a, b) => a - b);
  }

  /** Hot path, portable. Whether all the system's conditions fired, and an upstream if it has any. */
  isDue(position: number, results: Int32Array): boolean {
    const { starts, lanes, masks } = this;
    const list = position * Gate.Count;
    const start = starts[list];
    const split = starts[list + Gate.When];
    for (let pair = split; pair < starts[list + Gate.Count]; pair++) {
      if ((~results[lanes[pair]] & masks[pair]) !== 0) return false;
    }
    for (let pair = start; pair < split; pair++) {
      if ((results[lanes[pair]] & masks[pair]) !== 0) return true;
    }
    return start === split;
  }

  /**
   * Masks, by lane, of systems before `from`. Unless one of those fired, none of the systems from `from` up to `to`
   * runs. `undefined` if there is a root among them. Cold path.
   */
  gateOf(from: number, to: number): Map<number, number> | undefined {
    const gate = new Map<number, number>();
    const firstLane = from >> Lane.Shift;
    for (let position = from; position < to; position++) {
      if (this.isRoot(position)) return undefined;
      const upstreams = this.pairsOf(position, Gate.After);
      for (const [lane, mask] of upstreams.length > 0 ? upstreams : this.pairsOf(position, Gate.When)) {
        const earlier = lane < firstLane ? ~0 : lane === firstLane ? bitOf(from) - 1 : 0;
        addBits(gate, lane, mask & earlier);
      }
    }
    return gate;
  }
}

/** The system's bit within its lane. JavaScript takes a shift count modulo 32. */
export function bitOf(position: number): number {
  return 1 << position;
}

/** The systems whose bits are set in a mask of `lane`. Cold path. */
export function positionsIn(lane: number, mask: number): number[] {
  const positions: number[] = [];
  for (let bit = 0; bit < Lane.Width; bit++) if (mask & bitOf(bit)) positions.push(lane * Lane.Width + bit);
  return positions;
}

function addBits(maskByLane: Map<number, number>, lane: number, bits: number): void {
  if (bits !== 0) maskByLane.set(lane, (maskByLane.get(lane) ?? 0) | bits);
}
