/**
 * Who is subscribed to what, by slot.
 *
 * A subscription is one *edge* in a pool of Int32s, and is on two doubly linked lists: its source's
 * and its reactor's, the reverse index. So adding and removing one take constant time, and lists
 * keep the order of subscription. An edge is named by its offset in the pool; offset 0 means none.
 */
import { LimitError } from '../errors.ts';
import { withRoom } from '../memory/grow.ts';
import { checkCapacity, type HandleTable } from '../memory/handles.ts';
import { FanOut } from './fan-out.ts';
import type { DataSource } from './reactor.ts';

const enum Edge {
  None = 0,
  Size = 6,
  MaxCount = 100_000_000,
}

/** An edge has one half for each of its lists. */
const enum Half {
  OfSource = 0,
  OfReactor = 3,
}

/** The fields of a half. */
const enum Link {
  /** The slot at the far end: the reactor in a source's list, the source in a reactor's. */
  Peer = 0,
  Next = 1,
  /** That of a list's first edge is the list's last. */
  Previous = 2,
}

/** The subscriptions of one world. */
export class Interests {
  readonly fanOut: FanOut;
  /** The most subscriptions that there have been at once. */
  mostEver: number = 0;
  private edges: Int32Array;
  /** The first edge of each source's list. */
  private bySource: Int32Array = new Int32Array(0);
  /** The first edge of each reactor's list. */
  private byReactor: Int32Array = new Int32Array(0);
  /** Removed edges, chained through their first field. */
  private firstFree: number = Edge.None;

  constructor(sources: HandleTable<DataSource>, capacity: number) {
    checkCapacity('subscription', capacity, Edge.MaxCount);
    this.edges = new Int32Array((capacity + 1) * Edge.Size);
    this.fanOut = new FanOut(sources, this.copySubscribers.bind(this));
  }

  reserveSources(slotCount: number): void {
    this.bySource = withRoom(this.bySource, slotCount);
  }

  reserveReactors(slotCount: number): void {
    this.byReactor = withRoom(this.byReactor, slotCount);
  }

  /** Does nothing if the subscription exists. */
  add(reactor: number, source: number): void {
    if (this.find(reactor, source) !== Edge.None) return;
    const edge = this.allocate();
    append(this.edges, this.bySource, source, Half.OfSource, edge, reactor);
    append(this.edges, this.byReactor, reactor, Half.OfReactor, edge, source);
    this.fanOut.drop(source);
  }

  /** Does nothing if there is no such subscription. */
  remove(reactor: number, source: number): void {
    const edge = this.find(reactor, source);
    if (edge !== Edge.None) this.removeEdge(edge);
  }

  clearReactor(reactor: number): void {
    while (this.byReactor[reactor] !== Edge.None) this.removeEdge(this.byReactor[reactor]);
  }

  clearSource(source: number): void {
    while (this.bySource[source] !== Edge.None) this.removeEdge(this.bySource[source]);
    this.fanOut.drop(source);
  }

  /** Returns the index after the last that it wrote, or one past the length of `into` if they do not fit. */
  copySubscribers(source: number, into: Int32Array, start: number): number {
    const { edges } = this;
    let end = start;
    for (
      let edge = this.bySource[source];
      edge !== Edge.None;
      edge = edges[edge + (Half.OfSource + Link.Next)]
    ) {
      if (end === into.length) return end + 1;
      into[end++] = edges[edge + (Half.OfSource + Link.Peer)];
    }
    return end;
  }

  /** Walks both lists in step. An edge would be on both, so the shorter one bounds the search. */
  private find(reactor: number, source: number): number {
    const { edges } = this;
    let ofReactor = this.byReactor[reactor];
    let ofSource = this.bySource[source];
    while (ofReactor !== Edge.None && ofSource !== Edge.None) {
      if (edges[ofReactor + (Half.OfReactor + Link.Peer)] === source) return ofReactor;
      if (edges[ofSource + (Half.OfSource + Link.Peer)] === reactor) return ofSource;
      ofReactor = edges[ofReactor + (Half.OfReactor + Link.Next)];
      ofSource = edges[ofSource + (Half.OfSource + Link.Next)];
    }
    return Edge.None;
  }

  private allocate(): number {
    const edge = this.firstFree;
    if (edge === Edge.None) return this.extendPool();
    this.firstFree = this.edges[edge];
    return edge;
  }

  private extendPool(): number {
    if (this.mostEver === Edge.MaxCount) {
      throw new LimitError(
        'TOO_MANY_SUBSCRIPTIONS',
        `A world holds ${Edge.MaxCount} subscriptions. Remove some, or use more worlds.`,
      );
    }
    const edge = (this.mostEver + 1) * Edge.Size;
    this.edges = withRoom(this.edges, edge + Edge.Size);
    this.mostEver++;
    return edge;
  }

  private removeEdge(edge: number): void {
    const { edges } = this;
    const source = edges[edge + (Half.OfReactor + Link.Peer)];
    this.fanOut.drop(source);
    detach(edges, this.bySource, source, Half.OfSource, edge);
    detach(edges, this.byReactor, edges[edge + (Half.OfSource + Link.Peer)], Half.OfReactor, edge);
    edges[edge] = this.firstFree;
    this.firstFree = edge;
  }
}

function append(
  edges: Int32Array,
  firsts: Int32Array,
  owner: number,
  half: Half,
  edge: number,
  peer: number,
): void {
  const first = firsts[owner];
  edges[edge + half + Link.Peer] = peer;
  edges[edge + half + Link.Next] = Edge.None;
  if (first === Edge.None) {
    firsts[owner] = edge;
    edges[edge + half + Link.Previous] = edge;
    return;
  }
  const last = edges[first + half + Link.Previous];
  edges[last + half + Link.Next] = edge;
  edges[edge + half + Link.Previous] = last;
  edges[first + half + Link.Previous] = edge;
}

function detach(edges: Int32Array, firsts: Int32Array, owner: number, half: Half, edge: number): void {
  const first = firsts[owner];
  const next = edges[edge + half + Link.Next];
  const previous = edges[edge + half + Link.Previous];
  if (edge === first) firsts[owner] = next;
  else edges[previous + half + Link.Next] = next;
  edges[(next === Edge.None ? first : next) + half + Link.Previous] = previous;
}
