// The commands that an operator types.
import { type Banlist, type BanRequest, isUuid } from 'slabrt/banlist';
import { type Lobby, termsOfBan } from './lobby.ts';

const HELP = [
  'players                   who is here',
  'ban WHO [TIME] [REASON]   WHO is a name, a "name with spaces", a #number or a UUID; TIME is like 30s, 10m, 2h or 7d',
  'unban WHO                 WHO is the name that was banned, or a UUID',
  'bans                      who is banned',
  'reload                    take in edits to the ban file',
];
const OPERATOR = {
  uuid: '00000000-0000-0000-0000-000000000000',
  username: 'console',
  role: 'admin',
} as const;
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

interface Person {
  readonly uuid: string;
  readonly name: string;
  readonly number?: string;
}

/** Prints one line. Characters that a terminal would act on are spelled out, since names and reasons are others' text. */
export function say(line: string): void {
  const spell = (character: string) => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  console.log(line.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, spell));
}

export class Commands {
  private readonly lobby: Lobby;
  private readonly bans: Banlist;

  constructor(lobby: Lobby, bans: Banlist) {
    this.lobby = lobby;
    this.bans = bans;
  }

  /** Carries out one line, and returns the lines of its answer. It never rejects. */
  async answer(line: string): Promise<string[]> {
    const [, command, who = '', rest] = /^(\S*)\s*(".+?"(?!\S)|\S+)?\s*(.*)$/s.exec(line.trim()) ?? [];
    try {
      switch (command) {
        case '':
          return [];
        case 'help':
          return HELP;
        case 'players':
          return orNobody(this.present().map(({ number, name, uuid }) => `${number} ${name} ${uuid}`));
        case 'bans':
          return orNobody(
            this.banned().map(({ name, uuid }) => `${name} ${uuid} ${termsOfBan(this.bans, uuid)}`),
          );
        case 'ban':
          return [await this.act(find(who, this.present(), 'players', this.banned()), readBan(rest))];
        case 'unban':
          return [await this.act(find(who, this.banned(), 'bans'), { type: 'unban', info: OPERATOR })];
        case 'reload':
          await this.bans.reload();
          return [`Read the ban file. Bans in force: ${this.banned().length}.`];
        default:
          return [`There is no command "${command}". Type "help".`];
      }
    } catch (error) {
      return (error as Error).message.split('\n');
    } finally {
      this.lobby.enforceBans(); // A write also takes in bans that were added on disk.
    }
  }

  private async act({ uuid, name }: Person, action: BanRequest['action']): Promise<string> {
    const isBan = action.type === 'ban';
    const saving = this.bans.banAction({ now: new Date(), uuid, username: name, overwrite: isBan, action });
    this.lobby.enforceBans(); // The ban is in force already: do not wait for the disk.
    const done = isBan ? `Banned ${name} ${termsOfBan(this.bans, uuid)}` : `Unbanned ${name}.`;
    const result = await saving;
    switch (result.status) {
      case 'saved':
        return done;
      case 'not-saved':
        return `${done} (In force, but not saved yet. ${result.error.message})`;
      case 'no-effect':
        return `Nothing changed: ${name} is ${isBan ? 'banned already' : 'not banned'}.`;
      case 'invalid':
        return `Nothing changed. ${result.error.message}`;
    }
  }

  private present(): Person[] {
    return Array.from(this.lobby.players.values(), ({ uuid, name, connection }) => ({
      uuid,
      name,
      number: `#${connection.id}`,
    }));
  }

  private banned(): Person[] {
    const all = Array.from(this.bans, ([uuid, { current }]) => ({ uuid, name: current.username }));
    return all.filter(({ uuid }) => this.bans.isBanned(uuid, new Date()));
  }
}

/** The one of `people` that `who` means. A UUID may also be that of somebody else, whose name `others` may know. */
function find(who: string, people: Person[], listCommand: string, others: Person[] = []): Person {
  if (who === '') throw new Error('Say who: a name or a UUID. Type "help".');
  if (isUuid(who))
    return [...people, ...others].find(({ uuid }) => uuid === who.toLowerCase()) ?? { uuid: who, name: who };
  const name = who.replace(/^"(.+)"$/, '$1');
  const found = people.filter((person) =>
    /^#\d+$/.test(who) ? person.number === who : person.name === name,
  );
  if (found.length === 1) return found[0];
  const problem = found.length === 0 ? `Nobody matches ${who}` : `${found.length} are called ${who}`;
  throw new Error(`${problem}. Type "${listCommand}", and give a UUID.`);
}

function readBan(text: string): BanRequest['action'] {
  const [, count, unit, reason] = /^(?:([1-9]\d{0,5})([smhd])(?:\s+|$))?(.*)$/s.exec(text) ?? [];
  // A mistyped time must not become the reason of a permanent ban.
  if (!count && /^[-+.]?\d/.test(reason))
    throw new Error('Nothing changed. A time is like 30s, 10m, 2h or 7d.');
  const endDate = count ? new Date(Date.now() + Number(count) * UNIT_MS[unit]) : undefined;
  return { type: 'ban', reason: reason || 'no reason given', endDate, info: OPERATOR };
}

function orNobody(lines: string[]): string[] {
  return lines.length > 0 ? lines : ['Nobody.'];
}
