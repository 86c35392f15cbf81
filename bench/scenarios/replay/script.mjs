// What a user would write in place of `slabrt replay`: each symbol's totals, with no bot and no checks.
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { createGunzip } from 'node:zlib';

const path = process.argv[2];
const symbols = new Map();

function totalsOf(name) {
  let totals = symbols.get(name);
  if (totals === undefined) {
    totals = { trades: 0, quotes: 0, volume: 0, turnover: 0, bid: Number.NaN, ask: Number.NaN, time: 0 };
    symbols.set(name, totals);
  }
  return totals;
}

function addTrade(totals, price, size) {
  totals.trades++;
  totals.volume += size;
  totals.turnover += price * size;
}

function readMessage(line) {
  const space = line.indexOf(' ');
  const { data } = JSON.parse(line.slice(space + 1));
  if (data === undefined || data.e === 'depthUpdate') return;
  const totals = totalsOf(data.s);
  totals.time = Number(line.slice(0, space));
  if (data.e === 'trade') return addTrade(totals, Number(data.p), Number(data.q));
  totals.quotes++;
  totals.bid = Number(data.b);
  totals.ask = Number(data.a);
}

function readRow(line) {
  const cells = line.split(',');
  if (cells[0] === 'exchange') return;
  const totals = totalsOf(cells[1]);
  totals.time = Number(cells[3]);
  addTrade(totals, Number(cells[6]), Number(cells[7]));
}

const file = createReadStream(path);
createInterface({ input: path.endsWith('.gz') ? file.pipe(createGunzip({ chunkSize: 65_536 })) : file })
  .on('line', path.endsWith('.csv') ? readRow : readMessage)
  .on('close', () => {
    for (const totals of symbols.values()) totals.vwap = totals.turnover / totals.volume;
    console.log(JSON.stringify({ symbols: Object.fromEntries(symbols) }));
  });
