/** Ties a journal to its input through the journal's note, whose form docs/formats/bot-journal.md gives. Cold path. */
import { readdirSync } from 'node:fs';
import { InputError, show } from '../../core/errors.ts';
import type { Journal } from '../../state/journal/index.ts';
import { Folder } from '../../state/journal/log/folder.ts';
import type { Identity } from './input.ts';

const VERSION = 2;

type Note = { slabrtBot?: number; identity?: Identity; strategy?: string };

/**
 * Notes the identity in a new journal. Throws, and changes nothing, if an older one has another. Returns the id of
 * the strategy that last ran on it.
 */
export function claim(
  journal: Journal,
  folder: string,
  identity: Identity,
  strategy: string,
): string | undefined {
  // Read in any case, which refuses somebody else's file of that name.
  const { slabrtBot, identity: saved, strategy: earlier } = parse(journal.readNote());
  if (!hasBegun(folder)) {
    writeClaim(journal, identity, strategy);
    return strategy;
  }
  const subject = `The journal ${show(folder)}`;
  if (slabrtBot === undefined || saved === undefined) {
    throw new InputError('OTHER_INPUT', `${subject} was written by another program. Give a new folder.`);
  }
  if (slabrtBot > VERSION)
    throw new InputError('NEWER_FORMAT', `${subject} is from a later release. Upgrade slabrt.`);
  for (const [part, value] of Object.entries(identity)) {
    if (JSON.stringify(value) === JSON.stringify(saved[part])) continue;
    throw new InputError(
      'OTHER_INPUT',
      `${subject} belongs to another run, which differs in ${part}. Run it as it was begun, or give a new folder.`,
    );
  }
  return earlier;
}

/** Replaces the journal's note. */
export function writeClaim(journal: Journal, identity: Identity, strategy: string): void {
  journal.writeNote(JSON.stringify({ slabrtBot: VERSION, identity, strategy }));
}

/** Whether the folder has a journal that slabrt 0.1.0 began. */
export function isLegacyJournal(folder: string): boolean {
  return parse(new Folder(folder).readNote()).slabrtBot === 1 && hasBegun(folder);
}

/** A note alone is what a run leaves that failed to start, and binds nobody. */
function hasBegun(folder: string): boolean {
  return readdirSync(folder).some((name) => /^\d+\.(snapshot|segment)$/.test(name));
}

function parse(note: string = ''): Note {
  try {
    return JSON.parse(note) ?? {};
  } catch {
    return {};
  }
}
