/**
 * The edges of a schedule as bit masks.
 *
 * The system at position `p` of the running order owns bit `p % 32` of result lane `p >> 5`. Each system keeps
 * one (lane, mask) pair for every lane in which it has an upstream, so memory is linear in systems plus edges.
 */
import type { Upstreams } from './order.ts';

/** A lane is the results of 32 systems, in one integer. */
export const enum Lane {
  Width = 32,
  Shift = 5,
}

/** Every system's (lane, mask) pairs, end to end. */
export class UpstreamMasks {
  /** The pairs of system `p` are those from `starts[p]` up to `starts[p + 1]`. A root has none. */
  readonly starts: Uint32Array;
  readonly lanes: Uint32Array;
  readonly masks: Uint32Array;

  /** `upstreams` is in running order, and refers to systems by their position in it. Cold path. */
  constructor(upstreams: Upstreams) {
    const lanes: number[] = [];
    const masks: number[] = [];
    this.starts = new Uint32Array(upstreams.length + 1);
    upstreams.forEach((list: readonly number[], position: number): void => {
      const maskByLane = new Map<number, number>();
      for (const upstream of list) addBits(maskByLane, upstream >> Lane.Shift, bitOf(upstream));
      lanes.push(...maskByLane.keys());
      masks.push(...maskByLane.values());
      this.starts[position + 1] = lanes.length;
    });
    this.lanes = Uint32Array.from(lanes);
    this.masks = Uint32Array.from(masks);
  }

  /** Zeroed result lanes. They are signed so that bit 31 still reads as a small integer. */
  createResults(): Int32Array {
    return new Int32Array(Math.ceil((this.starts.length - 1) / Lane.Width));
  }

  isRoot(position: number): boolean {
    return this.starts[position] === this.starts[position + 1];
  }

  /** The positions of the system's upstreams, in rising order. Cold path. */
  upstreamsOf(position: number): number[] {
    const upstreams: number[] = [];
    for (let pair = this.starts[position]; pair < this.starts[position + 1]; pair++) {
      for (let bit = 0; bit < Lane.Width; bit++) {
        if (this.masks[pair] & bitOf(bit)) upstreams.push(this.lanes[pair] * Lane.Width + bit);
      }
    }
    return upstreams.sort((a: number, b: number): number => a - b);
  }

  /** Hot path, portable. Whether the system is a root or has an upstream that fired. */
  isDue(position: number, results: Int32Array): boolean {
    const start = this.starts[position];
    const end = this.starts[position + 1];
    for (let pair = start; pair < end; pair++) {
      if ((results[this.lanes[pair]] & this.masks[pair]) !== 0) return true;
    }
    return start === end;
  }

  /**
   * The masks, by lane, of the upstreams that the systems from `from` up to `to` have before `from`. Unless one
   * of those fired, none of these systems runs. `undefined` if there is a root among them. Cold path.
   */
  gateOf(from: number, to: number): Map<number, number> | undefined {
    const gate = new Map<number, number>();
    const firstLane = from >> Lane.Shift;
    for (let position = from; position < to; position++) {
      if (this.isRoot(position)) return undefined;
      for (let pair = this.starts[position]; pair < this.starts[position + 1]; pair++) {
        const lane = this.lanes[pair];
        const earlier = lane < firstLane ? ~0 : lane === firstLane ? bitOf(from) - 1 : 0;
        addBits(gate, lane, this.masks[pair] & earlier);
      }
    }
    return gate;
  }
}

/** The system's bit within its lane. JavaScript takes a shift count modulo 32. */
export function bitOf(position: number): number {
  return 1 << position;
}

function addBits(maskByLane: Map<number, number>, lane: number, bits: number): void {
  if (bits !== 0) maskByLane.set(lane, (maskByLane.get(lane) ?? 0) | bits);
}
