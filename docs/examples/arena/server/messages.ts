// Reads what clients send, none of which is believed before it is checked here.
import { isUuid } from 'slabrt/banlist';
import type { Message } from 'slabrt/io';
import * as v from 'valibot';
import { type Input, MOVES_PER_MESSAGE } from '../shared.ts';

export const MAX_MESSAGE_BYTES = 256;
const MESSAGES_PER_SECOND = 60;
/** Messages bunch up when the network or the server stalls. */
const BURST = 300;
const NAME = /^[^\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]{1,20}$/u;
const VISIBLE = /[^\p{Default_Ignorable_Code_Point}\s]/u;

const within = (limit: number) => v.pipe(v.number(), v.minValue(-limit), v.maxValue(limit));
const count = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 30));
const InputSchema = v.strictObject({
  aim: within(Math.PI),
  fire: v.boolean(),
  ack: v.optional(count),
  moves: v.optional(v.pipe(v.array(v.strictTuple([within(1), within(1)])), v.maxLength(MOVES_PER_MESSAGE))),
  last: v.optional(count),
  x: v.optional(within(1)),
  y: v.optional(within(1)),
  ping: v.optional(v.pipe(v.number(), v.finite())),
});

/** Who joins, from `/play?uuid=…&name=…`. The UUID is taken on trust: a real game checks a login here. */
export function readIdentity(requestUrl = ''): { uuid: string; name: string } | undefined {
  const query = new URLSearchParams(requestUrl.slice(requestUrl.indexOf('?') + 1));
  const uuid = query.get('uuid')?.toLowerCase() ?? '';
  const name = query.get('name')?.trim() ?? '';
  return isUuid(uuid) && NAME.test(name) && VISIBLE.test(name) ? { uuid, name } : undefined;
}

export function readInput({ data, isText }: Message): Input | undefined {
  try {
    return isText ? v.parse(InputSchema, JSON.parse(data.toString())) : undefined;
  } catch {
    return undefined;
  }
}

/** A token bucket for the messages of one connection. */
export class Allowance {
  private tokens = BURST;
  private lastMs = 0;

  spend(nowMs: number): boolean {
    this.tokens = Math.min(BURST, this.tokens + ((nowMs - this.lastMs) / 1000) * MESSAGES_PER_SECOND) - 1;
    this.lastMs = nowMs;
    return this.tokens >= 0;
  }
}
