// Rows that must fail a run.
import { faster } from '../../../bench/harness/targets.mjs';

const giving = (checksum) => () => ({ checksum: () => checksum, time: () => 1 });

export default [
  {
    name: 'disagree',
    description: 'unequal work',
    contenders: { right: giving(1), wrong: giving(2) },
    targets: [faster('wrong', 1)],
  },
  {
    name: 'vacuous',
    description: 'equal, yet no proof',
    contenders: { first: giving(Number.NaN), second: giving(Number.NaN) },
  },
  {
    name: 'crash',
    description: 'a set-up that throws',
    contenders: { right: giving(1), crashing: () => JSON.parse('{') },
  },
];
