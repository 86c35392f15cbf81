/** The page's own script. It goes there as source text, so it must use nothing from outside itself. */
import type uPlot from 'uplot';
import type { Series } from './recording.ts';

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

interface Listened {
  addEventListener(type: string, listener: () => void): void;
}

interface Element extends Listened {
  readonly clientWidth: number;
  readonly value: string;
  hidden: boolean;
}

/** Draws the price and the position of the symbol that is chosen in the table, with one cursor and one zoom. */
export function drawCharts(browser: Browser, { isTimed, series }: ChartData): void {
  const { document, uPlot: Plot } = browser;
  const holder = document.querySelector('#charts');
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

  function chart(label: string, height: number, paths?: uPlot.Series.PathBuilder): uPlot {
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
      scales: { x: { time: isTimed } },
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

  const prices = chart('price', 250);
  const positions = chart('position', 190, Plot.paths.stepped?.({ align: 1 }));

  /** uPlot needs rising values, and at the edge would draw only one of several equal ones. A step is under 1 µs. */
  function spreadTies(values: ArrayLike<number>): number[] {
    let last = -Infinity;
    return Array.from(values, (value: number): number => {
      last = value > last ? value : last + Math.max(last * Number.EPSILON, Number.MIN_VALUE);
      return last;
    });
  }

  function showChosen(): void {
    const chosen = Number(document.querySelector('[name=symbol]:checked').value);
    const { price, position } = series[chosen];
    const x = spreadTies(series[chosen].x);
    prices.setData([x, price]);
    positions.setData([x, position]);
    document.querySelectorAll('.caption').forEach((caption: Element, row: number): void => {
      caption.hidden = row !== chosen;
    });
  }

  function repaint(): void {
    for (const plot of [prices, positions]) plot.setSize({ width: holder.clientWidth, height: plot.height });
  }

  showChosen();
  document.querySelector('#symbols').addEventListener('change', showChosen);
  browser.matchMedia('(prefers-color-scheme: dark)').addEventListener('change', repaint);
  new browser.ResizeObserver(repaint).observe(holder);
}
