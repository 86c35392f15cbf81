// Buffs as plain objects, written for speed: stats are derived only on a change, and an entity sleeps until its next
// pulse or expiry. It has just what the rows use: no delays, queues, immunities, deaths or checks of its input.
const SLACK = 1e-6;
const n = (s) => s / (s + 0.5);
const kind = (every, heals, affect) => ({ every, heals, affect });

export const KINDS = {
  Regeneration: kind(1, 1, () => {}),
  Bleeding: kind(0.5, -1, () => {}),
  Hastened: kind(Number.POSITIVE_INFINITY, 0, (stats, s) => {
    stats.moveSpeed *= 1 + s;
    stats.attackSpeed *= 1 + s;
  }),
  ProtectingWard: kind(Number.POSITIVE_INFINITY, 0, (stats, s) => {
    stats.damageReduction = Math.max(stats.damageReduction, n(s));
  }),
};

export class PlainBuffs {
  now = 0;
  entities = [];

  spawn(health, maximum) {
    const stats = { moveSpeed: 1, attackSpeed: 1, damageReduction: 0 };
    const entity = { health, maximum, stats, buffs: [], due: Number.POSITIVE_INFINITY };
    this.entities.push(entity);
    return entity;
  }

  apply(entity, kind, { strength, duration }) {
    entity.buffs.push({ kind, strength, end: this.now + duration, paid: this.now, acts: false });
    this.derive(entity);
    this.update(entity);
  }

  tick({ dt }) {
    this.now += dt / 1000;
    const horizon = this.now + SLACK;
    for (const entity of this.entities) if (entity.due <= horizon) this.update(entity);
  }

  update(entity) {
    const { buffs } = entity;
    const horizon = this.now + SLACK;
    let due = Number.POSITIVE_INFINITY;
    let change = 0;
    let kept = 0;
    for (const buff of buffs) {
      const { every, heals } = buff.kind;
      const isOver = buff.end <= horizon;
      if (buff.acts && heals !== 0) {
        const span = isOver ? buff.end - buff.paid : Math.floor((horizon - buff.paid) / every) * every;
        change += heals * buff.strength * span;
        buff.paid += span;
      }
      if (isOver) continue;
      buffs[kept++] = buff;
      due = Math.min(due, buff.end, buff.paid + every);
    }
    entity.health = Math.min(Math.max(entity.health + change, 0), entity.maximum);
    entity.due = due;
    if (kept === buffs.length) return;
    while (buffs.length > kept) buffs.pop();
    this.derive(entity);
  }

  derive({ stats, buffs }) {
    stats.moveSpeed = 1;
    stats.attackSpeed = 1;
    stats.damageReduction = 0;
    for (const buff of buffs) {
      buff.acts = true;
      for (const rival of buffs)
        if (rival.kind === buff.kind && rival.strength > buff.strength) buff.acts = false;
      if (buff.acts) buff.kind.affect(stats, buff.strength);
    }
  }
}
