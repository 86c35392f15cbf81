/** Binance's rules for whether a depth update goes on from a book. Other venues' ids are a case of them. Hot path. */

/** The numbers that a venue gives an update. One that it does not give is NaN or left out. */
export interface UpdateIds {
  /** The id of the update's first change: Binance's `U`. */
  readonly firstId?: number;
  /** That of its last change: `u`. */
  readonly lastId: number;
  /** The `lastId` of the update before: `pu` on futures, whose ids leave holes. */
  readonly previousId?: number;
}

/** Where a book stands in its venue's numbering. */
export interface Standing {
  /** The id of its snapshot, or the `lastId` of its latest update. */
  readonly id: number;
  /** Whether no update has followed the snapshot yet. */
  readonly isFresh: boolean;
}

/** What an update is to a book. */
export const enum Fit {
  /** The book has all its changes already. */
  Stale,
  Next,
  /** An update before it is missing. */
  Gap,
}

/** Places an update. Without ids, there is no telling, and it is the next. */
export function fitOf({ id, isFresh }: Standing, update: UpdateIds): Fit {
  const { firstId = Number.NaN, lastId, previousId = Number.NaN } = update;
  if (Number.isNaN(previousId)) {
    if (lastId <= id) return Fit.Stale;
    return firstId > id + 1 ? Fit.Gap : Fit.Next;
  }
  // This comes first because OKX may restart its numbering, in an update that still names the one before.
  if (previousId === id) return Fit.Next;
  if (Number.isNaN(firstId)) return lastId === id ? Fit.Stale : Fit.Gap;
  if (isFresh && firstId <= id && id <= lastId) return Fit.Next;
  return lastId <= id ? Fit.Stale : Fit.Gap;
}
