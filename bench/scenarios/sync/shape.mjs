// The game that every contender replicates: a position and hit points for each entity.

export const CHANGED_SHARE = 10;
const SCATTER = 7919;

/**
 * Makes a contender of a link from a server to a replica. `server` and `replica` have the columns `x`, `y` and `hp`,
 * and `rows`, the index of each entity in them. `transfer` sends one tick, and returns its bytes.
 */
export function playing(count, { server, replica, transfer }) {
  const { x, y, hp, rows } = server;
  const changed = count / CHANGED_SHARE;
  let bytes = 0;
  let ticks = 0;
  return {
    pass(index) {
      // The movers are scattered, and others at each tick. Every eighth is hurt too.
      let entity = (index * 31) % count;
      for (let done = 0; done < changed; done++) {
        entity = (entity + SCATTER) % count;
        const row = rows[entity];
        x[row] += 0.25;
        y[row] -= 0.75;
        if ((done & 7) === 0) hp[row]--;
      }
      bytes += transfer();
      ticks++;
    },
    checksum() {
      let sum = 0;
      replica.rows.forEach((row, entity) => {
        sum += (replica.x[row] + 2 * replica.y[row] + 3 * replica.hp[row]) * (1 + (entity % 7));
      });
      return sum;
    },
    figures: () => ({ 'bytes/tick': bytes / ticks }),
  };
}

/** Gives the entities their first values. */
export function fill({ x, y, hp, rows }) {
  rows.forEach((row, entity) => {
    x[row] = entity % 1000;
    y[row] = (entity % 777) + 0.5;
    hp[row] = 1000;
  });
}

export const rowsOf = (count, rowOf) => Int32Array.from({ length: count }, (_, entity) => rowOf(entity));
