// The messages of the Binance recordings, end to end in one buffer, as a socket would leave them.
import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const FILES = ['btcusdt', 'ethusdt'].map(
  (symbol) => new URL(`../../../../shared/market/binance-spot-ws-${symbol}_20240808.txt.gz`, import.meta.url),
);

export const missing = FILES.every(existsSync)
  ? undefined
  : 'the Binance recordings are not in ../shared/market/';

/** Message `n` lies from `bounds[n]` to `bounds[n + 1]`. */
export function loadMessages({ hasDepth = false, isShuffled = false }) {
  const texts = FILES.flatMap((file) => gunzipSync(readFileSync(file)).toString().split('\n'))
    .map((line) => line.slice(line.indexOf(' ') + 1))
    .filter((text) => text.startsWith('{"stream"') && (hasDepth || !text.includes('@depth')))
    .map((text) => (isShuffled ? JSON.stringify(JSON.parse(text, shuffleKeys)) : text));
  const bounds = new Int32Array(texts.length + 1);
  for (const [index, text] of texts.entries()) bounds[index + 1] = bounds[index] + text.length;
  return { bytes: Buffer.from(texts.join('')), bounds, count: texts.length };
}

let seed = 1;

function shuffleKeys(_, value) {
  if (value?.constructor !== Object) return value;
  const ranked = Object.entries(value).map((member) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return [seed, member];
  });
  return Object.fromEntries(ranked.sort(([a], [b]) => a - b).map(([, member]) => member));
}
