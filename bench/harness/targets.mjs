// Targets and their verdicts. Each takes `{ of, figure }`: by default the row's subject and its time per unit.
// In a comparison of two contenders, the lower figure is the better one.

/** The subject is at least `times` as fast as `peer`. */
export function faster(peer, times, scope) {
  return {
    ...scope,
    peer,
    goal: times === 1 ? `no slower than ${peer}` : `${times}x ${peer}`,
    measure: (own, theirs) => theirs / own,
    isMet: (ratio) => ratio >= times,
  };
}

/** The subject's figure is lower than that of `peer`. */
export function ahead(peer, scope) {
  return { ...faster(peer, 1, scope), goal: `ahead of ${peer}`, isMet: (ratio) => ratio > 1 };
}

/** The subject's figure is at most `times` that of `peer`. */
export function within(peer, times, scope) {
  return {
    ...scope,
    peer,
    goal: `within ${times}x of ${peer}`,
    measure: (own, theirs) => own / theirs,
    isMet: (ratio) => ratio <= times,
  };
}

/** The subject's figure is at most `limit`. */
export function atMost(limit, scope) {
  return { ...scope, goal: `at most ${limit}`, measure: (own) => own, isMet: (value) => value <= limit };
}

/** The subject's figure is at least `limit`. */
export function atLeast(limit, scope) {
  return { ...scope, goal: `at least ${limit}`, measure: (own) => own, isMet: (value) => value >= limit };
}

/** The verdict on one target: `met`, `missed`, or `skipped` when a contender that it needs did not run. */
export function judge(target, row, contenders) {
  const { of = row.subject, figure = `ns/${row.unit}`, peer, goal } = target;
  const values = (peer ? [of, peer] : [of]).map((name) => {
    if (!Object.hasOwn(row.contenders, name))
      throw new Error(`A target of ${row.name} names no contender: ${name}`);
    const figures = contenders.find((contender) => contender.name === name)?.figures;
    if (figures && !(figure in figures)) throw new Error(`${name} of ${row.name} reports no "${figure}"`);
    return figures?.[figure];
  });
  const judged = { of, figure, peer, goal };
  if (values.includes(undefined)) return { ...judged, verdict: 'skipped' };
  const measured = target.measure(...values);
  return { ...judged, measured, verdict: target.isMet(measured) ? 'met' : 'missed' };
}
