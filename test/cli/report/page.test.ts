import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { describeInBrowser } from '../../support/browser.ts';
import { quoteMessage, tradeMessage } from '../../support/market.ts';
import { reports, strategyWith } from './support.ts';

const { file, report } = reports();
const START = 1_700_000_000_000;
const texts = (page, selector) => page.locator(selector).allTextContents();
const trades = (count, fieldsAt) =>
  file(Array.from({ length: count }, (_, at) => tradeMessage({ E: START + at, ...fieldsAt(at) })).join('\n'));

/** Waits until a chart has pixels of this colour. */
function drawn(page, chart, colour) {
  return page.waitForFunction(
    ([id, rgb]) => {
      const canvas = document.querySelector(`#${id} canvas`);
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.some((_, at) => at % 4 === 0 && rgb.every((part, k) => Math.abs(data[at + k] - part) < 4));
    },
    [chart, colour],
  );
}

/** The legends' time, price and position, with the pointer at one end of the price chart. */
async function readAt(page, end) {
  const area = page.locator('#price .u-over');
  const { width } = await area.boundingBox();
  await area.hover({ position: { x: end === 'start' ? 1 : width - 2, y: 50 } });
  return [...(await texts(page, '#price .u-value')), (await texts(page, '#position .u-value'))[1]];
}

describeInBrowser('the report', ({ open }) => {
  test('shows the generated tape, light and dark, and asks for nothing', async () => {
    const { url, path, summary } = report();
    const { page, errors, requests } = await open(url, { colorScheme: 'light' });
    await drawn(page, 'price', [0x0b, 0x62, 0xc4]);
    await drawn(page, 'position', [0xa8, 0x4d, 0x00]);
    await page.emulateMedia({ colorScheme: 'dark' });
    await drawn(page, 'price', [0x6c, 0xb2, 0xff]);

    const text = await page.locator('main').innerText();
    expect(text).toContain('a generated tape, not market data');
    expect(text).toContain(`paper fills\n${summary.fills.toLocaleString('en-US')}`);
    expect(text).toMatch(/p50\n[\d.]+ .s\np99\n.*\np99.9\n.*\nmax\n.*about [\d.]+ .s for reading the clock/s);
    expect(await texts(page, 'svg .name')).toEqual(['filled', 'exposure', 'overLimit', 'killSwitch']);
    expect(await texts(page, 'svg g:last-of-type .writes')).toEqual(['writes PaperOrders']);
    expect(await page.locator('svg polyline').count()).toBe(3);
    expect({ errors, requests }).toEqual({ errors: [], requests: [url] });
    expect(statSync(path).size).toBeLessThan(500_000);
  });

  test('charts the symbol that is chosen, in UTC', async () => {
    const buyer = `import { PaperOrders } from 'slabrt/market';
      export default (_, bot) => bot.onSymbol((world, id) => void (world.resourceMut(PaperOrders).marketSize[id] = id + 2));`;
    const tape = trades(5, (at) => ({ s: at % 2 ? 'CD' : 'AB', p: `${10 + at}` }));
    const { url } = report(tape, '--strategy', file(buyer, 'buyer.mjs'));
    const { page } = await open(url, { timezoneId: 'Asia/Tokyo' });
    expect(await readAt(page, 'end')).toEqual(['2023-11-14 22:13:20.004', '14', '2']);
    await page.getByLabel('CD').check();
    expect(await readAt(page, 'start')).toEqual(['2023-11-14 22:13:20.001', '11', '3']);
    expect(await page.locator('.caption:visible').innerText()).toMatch(/^CD Every tick is drawn: 2\./);
  });

  test('marks fills at their own prices, and charts the profit, under the choice of symbol', async () => {
    const maker = `import { PaperOrders } from 'slabrt/market';
      export default (_, bot) => bot.onSymbol((world, id) => {
        const orders = world.resourceMut(PaperOrders);
        [orders.buyPrice[id], orders.buySize[id], orders.sellPrice[id], orders.sellSize[id]] = [9, 3, 12, 1];
      });`;
    const tape = trades(4, (at) => ({ p: ['10', '8', '13', '11'][at] }));
    const { page, errors } = await open(report(tape, '--strategy', file(maker, 'maker.mjs')).url, {
      colorScheme: 'light',
    });
    await drawn(page, 'price', [0x12, 0x80, 0x3c]);
    await drawn(page, 'price', [0xcf, 0x22, 0x2e]);
    expect(await page.content()).toContain(
      `"buys":{"steps":[${START + 1}000],"values":[9]},"sells":{"steps":[${START + 2}000],"values":[12]}`,
    );
    // Paid 27, got 12, and holds 2 at 11.
    expect((await texts(page, '#symbols td')).slice(-3)).toEqual(['2', '2', '7']);
    await readAt(page, 'end');
    expect((await texts(page, '#profit .u-value'))[1]).toBe('7');
    const [choice, charts] = await Promise.all(
      ['#symbols', '#charts'].map((id) => page.locator(id).boundingBox()),
    );
    expect(choice.y).toBeLessThan(charts.y);
    expect(errors).toEqual([]);
  });

  test.each([
    ['at its end', [0, 1, 2, 2, 2]],
    ['throughout', [0, 0, 0, 0, 0]],
  ])('draws every price of a tape whose ticks share one instant %s', async (_, offsets) => {
    const prices = ['100', '101', '102', '150', '50'];
    const { page, errors } = await open(
      report(trades(5, (at) => ({ E: START + offsets[at], p: prices[at] }))).url,
    );
    const labels = await page.evaluate(() => {
      const written = [];
      const { fillText } = CanvasRenderingContext2D.prototype;
      CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        written.push(text);
        fillText.call(this, text, ...place);
      };
      document.querySelector('#symbols').dispatchEvent(new Event('change'));
      return new Promise((resolve) => requestAnimationFrame(() => resolve(written)));
    });
    const figures = labels.map(Number).filter(Number.isFinite);
    expect(Math.max(...figures)).toBeGreaterThanOrEqual(140);
    expect(errors).toEqual([]);
  });

  test('counts ticks where a tape has no times', async () => {
    const tape = file(
      [quoteMessage({ a: '0', A: '0' }), quoteMessage(), quoteMessage({ a: '11.75' })].join('\n'),
    );
    const { page, errors } = await open(report(tape).url);
    expect(await readAt(page, 'start')).toEqual(['1', '-', '0']);
    expect(await readAt(page, 'end')).toEqual(['3', '11', '0']);
    expect(errors).toEqual([]);
  });

  test('keeps the names of symbols, systems, resources and files as text', async () => {
    const names = [
      '</script><b>',
      '<img src=x onerror=alert(1)>',
      `"'><b>&amp;`,
      '<!--<script>',
      '__proto__',
      '価格$&',
    ];
    const strategy = `import { defineObject, defineSystem, write } from 'slabrt';
      export default (builder, bot) => ${JSON.stringify(names)}.forEach((name) => {
        builder.register(globalThis.key = defineObject(name), {});
        bot.schedule.add(defineSystem(name, [write(key)], () => {}));
      });`;
    const tape = file(names.map((s) => tradeMessage({ s })).join('\n'), names[1]);
    const { page, errors, requests } = await open(report(tape, '--strategy', file(strategy, '<b>.mjs')).url);
    for (const selector of [
      '#symbols label',
      '.caption strong',
      'svg .name',
      '.names tbody th',
      '.names td:last-child',
    ]) {
      expect(await texts(page, selector), selector).toEqual(names);
    }
    expect(await texts(page, 'svg .writes')).toEqual(names.map((name) => `writes ${name}`));
    expect(await page.title()).toContain(tape);
    expect(await page.locator('#inputs').innerText()).toContain(
      `${tape} through ${join(dirname(tape), '<b>.mjs')}`,
    );
    expect(await page.locator('img, b').count()).toBe(0);
    expect(await page.locator('canvas').count()).toBe(3);
    expect([errors, requests.length]).toEqual([[], 1]);
  });

  test('draws and lists each kind of edge', async () => {
    const strategy = `import { defineSystem } from 'slabrt';
      const [open, moved, order, log] = ['open', 'moved', 'order', 'log'].map((name) => defineSystem(name, [], () => {}));
      export default (_, { schedule }) => schedule.add(open).add(moved)
        .add(order, { when: [open], after: [open, moved] }).add(log, { follows: [order] });`;
    const { page } = await open(
      report(file(tradeMessage({})), '--strategy', file(strategy, 'edges.mjs')).url,
    );
    const arrows = await page
      .locator('polyline')
      .evaluateAll((lines) =>
        lines.map((line) =>
          [getComputedStyle(line).strokeWidth, getComputedStyle(line).strokeDasharray].join(' '),
        ),
      );
    expect(arrows.sort()).toEqual(['1.25px 4px, 4px', '1.25px none', '1.25px none', '4px none']);
    expect(await texts(page, '.names thead th')).toEqual([
      'system',
      'when',
      'after',
      'follows',
      'reads',
      'writes',
    ]);
    expect(await texts(page, '.names tr:nth-child(3) td')).toEqual(['open', 'open, moved', '', '', '']);
    expect(await texts(page, '.names tr:nth-child(4) td')).toEqual(['', '', 'order', '', '']);
  });

  test('says which symbols, ticks and systems it leaves out', async () => {
    const tape = trades(5000, (at) => ({ s: at < 3000 ? `S${at}` : 'LATE' }));
    const chain = `import { defineSystem } from 'slabrt';
      const systems = Array.from({ length: 300 }, (_, at) => defineSystem('s' + at, [], () => false));
      export default (_, bot) => systems.forEach((system, at) => bot.schedule.add(system, { after: at ? [systems[at - 1]] : [] }));`;
    const { page } = await open(report(tape, '--strategy', file(chain, 'chain.mjs')).url);
    const text = await page.locator('main').innerText();
    expect(text).toMatch(/LATE \d+ of 2,000 ticks are drawn/);
    expect(text).toContain('Left out: 2,981 more');
    expect(text).toContain('Only the first 64 of 300 are drawn');
    expect(await page.locator('.names tbody tr').count()).toBe(300);
  });

  test('is written when a signal ends the replay', async () => {
    const interrupt = strategyWith(`(frame) => frame === 3 && process.kill(process.pid, 'SIGINT')`);
    const { url, summary } = report('--speed', '1', '--strategy', file(interrupt, 'interrupt.mjs'));
    const { page, errors } = await open(url);
    expect(summary.stopped).toBe(true);
    expect(await page.locator('main').innerText()).toContain('A shutdown ended the run');
    expect((await texts(page, 'dd'))[0]).toBe(summary.events.toLocaleString('en-US'));
    expect(errors).toEqual([]);
  });

  test('tells the ticks of an earlier run from its own', async () => {
    const tape = trades(7, () => ({}));
    const journal = ['--journal', join(dirname(tape), 'journal')];
    report(tape, ...journal);
    const { page, errors } = await open(report(tape, ...journal).url);
    expect(await page.locator('main').innerText()).toMatch(/7 ticks of an earlier run.*No frame was timed/s);
    expect(errors).toEqual([]);
  });

  test('copes with no ticks and no systems', async () => {
    const idle = file('export default () => {};', 'idle.mjs');
    const { page, errors } = await open(report(file('{"result":null,"id":1}'), '--strategy', idle).url);
    expect(await page.locator('main').innerText()).toMatch(/No tick was played.*schedules no systems/s);
    expect(errors).toEqual([]);
  });
});
