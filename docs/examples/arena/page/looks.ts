// What the page calls each kind of buff, what it says that it does, and its colour.

const LOOKS: Record<string, { title: string; effect: string; colour: string }> = {
  Regeneration: { title: 'Healing', effect: 'restores health', colour: '#4ade80' },
  Hastened: { title: 'Haste', effect: 'run and shoot faster', colour: '#fde047' },
  ProtectingWard: { title: 'Armour', effect: 'take less damage', colour: '#a5b4fc' },
  Flame: { title: 'Fire bolts', effect: 'your hits burn', colour: '#fb923c' },
  Frigid: { title: 'Frost bolts', effect: 'your hits slow', colour: '#7dd3fc' },
  Lifesteal: { title: 'Life steal', effect: 'your hits heal you', colour: '#e879f9' },
  Burning: { title: 'Burning', effect: 'losing health', colour: '#fb923c' },
  Frozen: { title: 'Frozen', effect: 'slowed', colour: '#7dd3fc' },
  Bleeding: { title: 'Bleeding', effect: 'losing health', colour: '#f87171' },
  Invulnerability: { title: 'Shield', effect: 'take no damage', colour: '#e4e9f5' },
};

export function lookOf(kind: string) {
  return LOOKS[kind] ?? { title: kind, effect: '', colour: '#e4e9f5' };
}
