// What every contender works on: entities with four f32 columns, of which some may lack a velocity.

/** A power of two, so that a product is exact and arithmetic in f32 and in doubles moves entities alike. */
export const DT = 1 / 64;
export const [TOP_SPEED, EDGE] = [100, 1000];

const hash = (index, salt) => Math.imul(Math.imul(index + salt, 0x9e3779b1) >>> 12, 0x85ebca6b) >>> 16;

/** The work for the entity `id`, as JavaScript. */
export const SOURCE = {
  move: `x[id] += vx[id] * ${DT}; y[id] += vy[id] * ${DT};`,
  // Speeds stay as they are, so a fifth are over the limit in every pass, however many a contender makes.
  step: `
    const u = vx[id], v = vy[id], speed = Math.sqrt(u * u + v * v);
    const time = speed > ${TOP_SPEED} ? ${TOP_SPEED * DT} / speed : ${DT};
    const left = x[id] + u * time, top = y[id] + v * time;
    x[id] = left; y[id] = top;
    if (left < 0) vx[id] = Math.abs(u); else if (left > ${EDGE}) vx[id] = -Math.abs(u);
    if (top < 0) vy[id] = Math.abs(v); else if (top > ${EDGE}) vy[id] = -Math.abs(v);`,
};

/** Six digits of a sum after a step, where doubles and f32 round differently. */
export const rounded = ({ work }, sum) => (work === 'move' ? sum : Number(sum.toPrecision(6)));

/** Makes the entities with `create(moves)`, which gives an index in the columns, and completes the contender. */
export function populate(shape, { x, y, vx, vy }, create, pass) {
  const ids = new Int32Array(shape.count);
  for (let index = 0; index < shape.count; index++) {
    const id = create(!shape.hasGaps || hash(index, 0) % 10 !== 0);
    ids[index] = id;
    [x[id], y[id]] = [hash(index, 1) % EDGE, hash(index, 2) % EDGE];
    [vx[id], vy[id]] = [(hash(index, 3) % 200) - 99.5, (hash(index, 4) % 200) - 99.5];
  }
  return {
    pass,
    checksum: () =>
      rounded(
        shape,
        ids.reduce((sum, id) => sum + (x[id] + 2 * y[id]), 0),
      ),
  };
}
