/** Resolves one hit. Hot path. It draws no random numbers: any chance is in the `precision` that the caller gives. */
import { checkFields, refuseField } from '../kinds/draft.ts';
import type { Roster } from './roster.ts';
import type { Triggers } from './triggers.ts';
import type { Vitals } from './vitals.ts';

/** A blow, before the buffs of either side. */
export interface Hit {
  readonly damage: number;
  /** Poise damage. Default: 0. */
  readonly poise?: number | undefined;
  /** The energy that the attacker earns. Default: 0. */
  readonly energyReward?: number | undefined;
  /** The combo that the attacker earns if the hit takes health. Default: 1. */
  readonly combo?: number | undefined;
  /** How well it is aimed, from 0 to 1. Default: 0. */
  readonly precision?: number | undefined;
  /** The share of damage that full precision adds. Default: 0.5. */
  readonly precisionBonus?: number | undefined;
}

/** What a hit did. The same object is refilled for every hit. */
export interface HitResult {
  /** False if the target was invulnerable, or either side dead. */
  readonly landed: boolean;
  /** The health that it took. */
  readonly damage: number;
  /** The poise damage after buffs, for the game to act on. */
  readonly poise: number;
  /** The precision after buffs. */
  readonly precision: number;
  readonly killed: boolean;
}

const FIELDS: ReadonlySet<string> = new Set<keyof Hit>([
  'damage',
  'poise',
  'energyReward',
  'combo',
  'precision',
  'precisionBonus',
]);

const AMOUNT: string = 'a finite number of 0 or more';

/** The hit on its way from the caller's figures to the result. */
class Blow implements HitResult {
  landed: boolean = false;
  damage: number = 0.5;
  poise: number = 0.5;
  precision: number = 0.5;
  killed: boolean = false;
}

export class Combat {
  private readonly vitals: Vitals;
  private readonly roster: Roster;
  private readonly triggers: Triggers;
  private readonly blow: Blow = new Blow();
  private energyReward: number = 0.5;
  private combo: number = 0.5;
  private precisionBonus: number = 0.5;

  /** Cold path. */
  constructor(vitals: Vitals, roster: Roster, triggers: Triggers) {
    this.vitals = vitals;
    this.roster = roster;
    this.triggers = triggers;
  }

  /** Both sides are slots, and `attacker` may be 0. `source` is the entity that is credited with a kill. */
  resolve(source: number, attacker: number, target: number, hit: Hit): HitResult {
    const { vitals, blow } = this;
    this.read(hit);
    const swings = !vitals.isDead(attacker) && !vitals.isDead(target);
    blow.landed = swings && !(vitals.stats.invulnerable[target] > 0);
    if (blow.landed) {
      if (attacker !== 0) this.empower(attacker);
      this.mitigate(attacker, target);
      this.land(source, attacker, target);
    } else {
      blow.damage = 0;
      blow.poise = 0;
      blow.precision = 0;
    }
    if (swings && attacker !== 0) this.roster.spend(attacker);
    // After the spending, so that a buff which this attack gives lasts until the next.
    this.triggers.fire();
    // A hook on a death may strike a blow of its own.
    const { landed, damage, poise, precision } = blow;
    this.triggers.bury();
    blow.landed = landed;
    blow.damage = damage;
    blow.poise = poise;
    blow.precision = precision;
    blow.killed = landed && vitals.isDead(target);
    return blow;
  }

  private read(hit: Hit): void {
    checkFields('A hit', hit, FIELDS);
    const { damage, poise = 0, energyReward = 0, combo = 1, precision = 0, precisionBonus = 0.5 } = hit;
    if (!(Number.isFinite(damage) && damage >= 0)) refuseField(hit, 'damage', AMOUNT);
    if (!(Number.isFinite(poise) && poise >= 0)) refuseField(hit, 'poise', AMOUNT);
    if (!(Number.isFinite(energyReward) && energyReward >= 0)) refuseField(hit, 'energyReward', AMOUNT);
    if (!(Number.isFinite(combo) && combo >= 0)) refuseField(hit, 'combo', AMOUNT);
    if (!(Number.isFinite(precisionBonus) && precisionBonus >= 0)) refuseField(hit, 'precisionBonus', AMOUNT);
    if (!(Number.isFinite(precision) && precision >= 0 && precision <= 1))
      refuseField(hit, 'precision', 'a number from 0 to 1');
    this.blow.damage = damage;
    this.blow.poise = poise;
    this.blow.precision = precision;
    this.energyReward = energyReward;
    this.combo = combo;
    this.precisionBonus = precisionBonus;
  }

  private empower(attacker: number): void {
    const { blow } = this;
    const { stats, health } = this.vitals;
    const lostHealth = health.maximum[attacker] - health.current[attacker];
    if (stats.precision[attacker] >= 0) blow.precision = stats.precision[attacker];
    blow.damage *= stats.attackDamage[attacker];
    blow.poise *= 1 + (stats.poiseFromLostHealth[attacker] * lostHealth) / 100;
  }

  private mitigate(attacker: number, target: number): void {
    const { blow } = this;
    const { stats, health } = this.vitals;
    let reduction = stats.damageReduction[target];
    // Penetration cuts through protection, and leaves a weakness as it is.
    if (reduction > 0 && attacker !== 0) reduction *= 1 - stats.penetration[attacker];
    const damage = blow.damage * (1 + blow.precision * this.precisionBonus) * (1 - reduction);
    blow.damage = damage > 0 ? Math.min(damage, health.current[target]) : 0;
    blow.poise = Math.max(blow.poise * (1 - stats.poiseReduction[target]), 0);
  }

  private land(source: number, attacker: number, target: number): void {
    const { vitals, triggers } = this;
    const { damage } = this.blow;
    triggers.damage = damage;
    vitals.healthChange = -damage;
    vitals.culprit = source;
    vitals.commit(target);
    if (attacker !== 0) {
      if (damage > 0) vitals.bearer.combo[attacker] += this.combo;
      vitals.energyChange = this.energyReward * vitals.stats.energyReward[attacker];
      vitals.commit(attacker);
      triggers.collect('onAttack', attacker, target);
    }
    if (damage > 0) triggers.collect('onDamage', target, attacker);
  }
}
