/** The page's own script. It goes there as source text, so it must use nothing from outside itself. */
import type uPlot from 'uplot';
import type { Line, Series } from './recording.ts';

/** What the charts show. It holds numbers alone: names reach the page only as markup. */
export interface ChartData {
  readonly isTimed: boolean;
  /** In the order of the table's rows. */
  readonly series: readonly Series[];
}

/** The little of a browser that the script needs. The DOM's own types would become global to all of src/. */
interface Browser {
  readonly uPlot: typeof uPlot;
  readonly document: {
    querySelector(selector: string): Element;
    querySelectorAll(selector: string): Element[];
  };
  getComputedStyle(element: Element): { getPropertyValue(name: string): string };
  matchMedia(query: string): Listened;
  readonly ResizeObserver: new (callback: () => void) => { observe(element: Element): void };
}

interface Canvas {
  fillStyle: string;
  beginPath(): void;
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
  fill(): void;
}

interface Listened {
  addEventListener(type: string, listener: () => void): void;
}

interface Element extends Listened {
  readonly clientWidth: number;
  readonly value: string;
  hidden: boolean;
}

/** Draws the price with its fills, the position and the profit of the symbol that is chosen in the table, with one cursor and one zoom. */
export function drawCharts(browser: Browser, { isTimed, series }: ChartData): void {
  const { document, uPlot: Plot } = browser;
  const holder = document.querySelector('#charts');
  let chosen = series[0];
  const colour = (name: string) => (): string =>
    browser.getComputedStyle(holder).getPropertyValue(`--${name}`);
  const figure = (value: number | null): string =>
    value === null ? '-' : (value || 0).toLocaleString('en-US', { maximumSignificantDigits: 10 });
  const moment = (ms: number): string => new Date(ms).toISOString().replace('T', ' ').replace('Z', '');

  /** As much of each time as the step calls for, and under it the date wherever that changes. */
  function timeLabels(_: uPlot, times: number[], _axis: number, _space: number, stepMs: number): string[] {
    const parts = times.map((time: number): string[] => moment(time).split(' '));
    const length = stepMs < 1000 ? 12 : stepMs < 60_000 ? 8 : 5;
    return parts.map(
      ([date, time]: string[], at: number): string =>
        time.slice(0, length) + (date === parts[at - 1]?.[0] ? '' : `\n${date}`),
    );
  }

  /** Milliseconds since 1970, or the ticks' numbers. */
  function placesOf({ steps }: Line): number[] {
    let sum = 0;
    return steps.map((step) => {
      sum += step;
      return isTimed ? sum / 1000 : sum;
    });
  }

  /** The fills that lie in the zoom. */
  function shown({ scales }: uPlot, line: Line): number[][] {
    const { min = 0, max = 0 } = scales.x;
    return placesOf(line)
      .map((at, index) => [at, line.values[index]])
      .filter(([at]) => at >= min && at <= max);
  }

  /** An order fills at its own price, which the market need not have shown. */
  function rangeWithFills(plot: uPlot, low: number | null, high: number | null): uPlot.Range.MinMax {
    const fills = [...shown(plot, chosen.buys), ...shown(plot, chosen.sells)].map(([, price]) => price);
    const prices = low === null || high === null ? fills : [low, high, ...fills];
    return prices.length === 0
      ? [null, null]
      : Plot.rangeNum(Math.min(...prices), Math.max(...prices), 0.1, true);
  }

  /** A triangle's tip is at its fill. One that would cover the one before is left to a closer zoom. */
  function drawFills(plot: uPlot): void {
    const size = 4 * Plot.pxRatio;
    const context = plot.ctx as Canvas;
    for (const [name, fills, rise] of [
      ['buy', chosen.buys, 2],
      ['sell', chosen.sells, -2],
    ] as const) {
      context.fillStyle = colour(name)();
      context.beginPath();
      let [lastX, lastY] = [-Infinity, 0];
      for (const [at, price] of shown(plot, fills)) {
        const [x, y] = [plot.valToPos(at, 'x', true), plot.valToPos(price, 'y', true)];
        if (x - lastX < 3 * size && Math.abs(y - lastY) < 6 * size) continue;
        [lastX, lastY] = [x, y];
        context.moveTo(x, y);
        context.lineTo(x - size, y + rise * size);
        context.lineTo(x + size, y + rise * size);
      }
      context.fill();
    }
  }

  function chart(label: string, height: number, paths?: uPlot.Series.PathBuilder): uPlot {
    const hasFills = label === 'price';
    const lines = { stroke: colour('line'), width: 1 };
    const figures = (_: uPlot, values: number[]): string[] => values.map(figure);
    const axis = { stroke: colour('muted'), grid: lines, ticks: lines, values: figures };
    const options: uPlot.Options = {
      width: holder.clientWidth,
      height,
      padding: [12, 45, 0, 0],
      ms: 1,
      tzDate: (ms: number): Date => Plot.tzDate(new Date(ms), 'Etc/UTC'),
      cursor: { y: false, sync: { key: 'report' } },
      scales: { x: { time: isTimed }, y: hasFills ? { range: rangeWithFills } : {} },
      hooks: { draw: hasFills ? [drawFills] : [] },
      axes: [
        { ...axis, space: 90, values: isTimed ? timeLabels : figures },
        { ...axis, size: 110 },
      ],
      series: [
        {
          label: isTimed ? 'time, UTC' : 'tick',
          value: (_: uPlot, x: number | null): string => (isTimed && x !== null ? moment(x) : figure(x)),
        },
        { label, paths, stroke: colour(label), value: (_: uPlot, y: number | null): string => figure(y) },
      ],
    };
    return new Plot(options, [[], []], document.querySelector(`#${label}`));
  }

  const plots = {
    price: chart('price', 260),
    position: chart('position', 170, Plot.paths.stepped?.({ align: 1 })),
    profit: chart('profit', 170),
  };

  /** uPlot needs rising values, and at the edge would draw only one of several equal ones. A step is under 1 µs. */
  function spreadTies(values: ArrayLike<number>): number[] {
    let last = -Infinity;
    return Array.from(values, (value: number): number => {
      last = value > last ? value : last + Math.max(last * Number.EPSILON, Number.MIN_VALUE);
      return last;
    });
  }

  function showChosen(): void {
    chosen = series[Number(document.querySelector('[name=symbol]:checked').value)];
    const { price, position, profit } = chosen;
    plots.price.setData([spreadTies(placesOf(price)), price.values]);
    plots.position.setData([spreadTies(placesOf(price)), position]);
    plots.profit.setData([spreadTies(placesOf(profit)), profit.values]);
    document.querySelectorAll('.caption').forEach((caption: Element, row: number): void => {
      caption.hidden = series[row] !== chosen;
    });
  }

  function repaint(): void {
    for (const plot of Object.values(plots)) plot.setSize({ width: holder.clientWidth, height: plot.height });
  }

  showChosen();
  document.querySelector('#symbols').addEventListener('change', showChosen);
  browser.matchMedia('(prefers-color-scheme: dark)').addEventListener('change', repaint);
  new browser.ResizeObserver(repaint).observe(holder);
}
