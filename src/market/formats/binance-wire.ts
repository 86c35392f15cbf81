/**
 * A shortcut past `JSON.parse`, which would be most of a replay's time, for the usual messages spelt exactly
 * as Binance sends them. Hot path.
 *
 * Invariant: whatever matches here is valid JSON, and gives the same tick as it would through `JSON.parse`.
 */

/** The fields of a message, under Binance's names. */
export type Fields = Readonly<Record<string, unknown>>;

/** Longer text could exhaust the stack of the regular expression engine. */
const MAX_LENGTH: number = 100_000;

const INTEGER: string = '(?:[1-9]\\d*|0)';
/** The inside of a string with no escapes. */
const WORD: string = '[\\w.@-]*';
/** Any number of fields that no tick uses. */
const UNUSED: string = `(?:,"(?:[TtuUflMX]|st|ps|pu|nq)":(?:${INTEGER}|true|false|"${WORD}"))*`;
const LEVEL: string = '\\["[\\d.]+","[\\d.]+"\\]';
const LEVELS: string = `\\[(?:${LEVEL}(?:,${LEVEL})*)?\\]`;

const TIME: string = `,"E":(${INTEGER})${UNUSED}`;
const BEST_PRICES: string = word('s') + word('b') + word('B') + word('a') + word('A');
const AGGREGATE_ID: string = `(?:,"a":${INTEGER})?`;

const SPOT_QUOTE: RegExp = form(`"u":${INTEGER}${BEST_PRICES}`);
const FUTURES_QUOTE: RegExp = form(`"e":"bookTicker"${UNUSED}${BEST_PRICES}${TIME}`);
const TRADE: RegExp = form(
  `"e":"(trade|aggTrade)"${TIME}${AGGREGATE_ID}${word('s')}${AGGREGATE_ID}${word('p')}${word('q')},"m":(true|false)${UNUSED}`,
);
const DEPTH: RegExp = form(`"e":"depthUpdate"${TIME}${word('s')},"b":${LEVELS},"a":${LEVELS}${UNUSED}`);

/** The fields that matter of a raw or combined message, or nothing if it needs a real JSON parser. */
export function matchWireForm(text: string): Fields | undefined {
  // The envelope's opening and its closing brace are each optional in the patterns, but must come together.
  if (text.length > MAX_LENGTH || (text[2] === 's') !== (text[text.length - 2] === '}')) return undefined;

  let match = SPOT_QUOTE.exec(text);
  if (match) return { s: match[1], b: match[2], B: match[3], a: match[4], A: match[5] };
  match = TRADE.exec(text);
  if (match)
    return { e: match[1], E: match[2], s: match[3], p: match[4], q: match[5], m: match[6] === 'true' };
  match = FUTURES_QUOTE.exec(text);
  if (match) return { s: match[1], b: match[2], B: match[3], a: match[4], A: match[5], E: match[6] };
  match = DEPTH.exec(text);
  return match ? { e: 'depthUpdate', E: match[1] } : undefined;
}

/** The pattern of a field that is captured, and of the unused ones after it. */
function word(name: string): string {
  return `,"${name}":"(${WORD})"${UNUSED}`;
}

function form(fields: string): RegExp {
  return new RegExp(`^(?:\\{"stream":"${WORD}","data":)?\\{${fields}\\}\\}?$`);
}
