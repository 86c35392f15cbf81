/** What the report says, section by section. Cold path. */
import type { Summary } from '../../market/index.ts';
import type { LatencySummary } from '../../measure/latency.ts';
import { busiestSymbols, COLUMNS, type Entry, figure, remarksOn } from '../print-summary.ts';
import { documentOf } from './document.ts';
import { html, type Markup } from './markup.ts';
import type { Recording, Series } from './recording.ts';
import { scheduleSection } from './schedule.ts';

const MAX_FILES_NAMED: number = 10;

/** What was replayed, as the command line names it. */
export interface Inputs {
  readonly files: readonly string[];
  readonly strategy?: string;
}

/** The whole page. */
export function renderPage(inputs: Inputs, summary: Summary, recording: Recording): string {
  const entries = busiestSymbols(summary);
  const series = entries.map(([name]: Entry): Series => recording.seriesOf(name));
  const unlisted = Object.keys(summary.symbols).length - entries.length;
  const earlierTicks = summary.events - recording.ticks;
  const body = html`<h1>Replay report</h1>
    ${overview(inputs, summary)}
    ${earlierTicks > 0 && html`<p>The totals include ${figure(earlierTicks)} ticks of an earlier run. The charts, their fills and the latencies do not.</p>`}
    <h2>Prices, fills and profit</h2>
    ${entries.length === 0 ? html`<p class="note">No tick was played.</p>` : table(entries, series)}
    ${unlisted > 0 && html`<p class="note">Left out: ${figure(unlisted)} more, none busier than these. --json lists the totals of all.</p>`}
    ${entries.length > 0 && charts(entries, series)}
    <h2>Latency of a frame</h2>
    ${latency(recording.latency.summary())}
    <h2>Schedule</h2>
    ${scheduleSection(recording.bot.scheduler.describe())}`;
  return documentOf(`slabrt replay: ${tapeOf(inputs)}`, body, { isTimed: recording.isTimed, series });
}

function tapeOf({ files }: Inputs): string {
  if (files.length === 0) return 'a generated tape';
  const names = files
    .slice(0, MAX_FILES_NAMED)
    .map((file: string): string => (file === '-' ? 'standard input' : file));
  return (
    names.join(', ') + (files.length > names.length ? ` and ${figure(files.length - names.length)} more` : '')
  );
}

function overview(inputs: Inputs, summary: Summary): Markup {
  return html`<p id="inputs">Played ${tapeOf(inputs)}${summary.generated && ', not market data,'} through
    ${inputs.strategy ?? 'the reference strategy'}, on paper, with ${summary.dispatchMode} dispatch.</p>
    ${remarksOn(summary).map((remark: string): Markup => html`<p><strong>${remark}</strong></p>`)}
    ${tiles({
      ticks: figure(summary.events),
      'messages skipped': figure(summary.skipped),
      'paper fills': figure(summary.fills),
      seconds: summary.seconds.toFixed(2),
      'ticks a second': figure(summary.ticksPerSecond),
    })}`;
}

function charts(entries: Entry[], series: Series[]): Markup {
  const caption = ({ ticks, fills, price: { steps }, buys, sells }: Series, row: number): Markup => {
    const coverage =
      steps.length === ticks
        ? `Every tick is drawn: ${figure(ticks)}.`
        : `${figure(steps.length)} of ${figure(ticks)} ticks are drawn: the highs and lows of each stretch.`;
    const kept = buys.steps.length + sells.steps.length;
    return html`<p class="caption" hidden><strong>${entries[row][0]}</strong>
      <span class="note">${coverage} Drag to zoom in, double-click to zoom out.<br>
      Fills are marked <span class="buy">▲ buy</span> and <span class="sell">▼ sell</span>, where they do not overlap.
      ${kept < fills && `${figure(kept)} of ${figure(fills)} are kept.`}
      Profit is cash plus the position at the latest price, with no fees.</span></p>`;
  };
  return html`${series.map(caption)}<noscript><p class="note">The charts need JavaScript.</p></noscript>
    <div id="charts"><div id="price"></div><div id="position"></div><div id="profit"></div></div>`;
}

function table(entries: Entry[], series: Series[]): Markup {
  const row = ([name, totals]: Entry, at: number): Markup => html`<tr><th scope="row"><label><input
    type="radio" name="symbol" value="${at}" ${at === 0 && 'checked'}>${name}</label></th>
    ${COLUMNS.map((column) => html`<td>${figure(totals[column])}</td>`)}
    <td>${figure(series[at].fills)}</td><td>${figure(series[at].finalProfit)}</td></tr>`;
  return html`<div class="scrolls choice"><table id="symbols">
    <thead><tr>${['symbol', ...COLUMNS, 'fills', 'profit'].map((name: string): Markup => html`<th>${name}</th>`)}</tr></thead>
    <tbody>${entries.map(row)}</tbody></table></div>`;
}

function latency({ count, p50, p99, p999, max, clockCost }: LatencySummary): Markup {
  if (count === 0) return html`<p class="note">No frame was timed.</p>`;
  return html`${tiles({ p50: duration(p50), p99: duration(p99), 'p99.9': duration(p999), max: duration(max) })}
    <p class="note">Each figure includes about ${duration(clockCost)} for reading the clock. The frame of every tick
    was timed, from the gateway to the last system, warm-up included; reading, parsing and timers were not.
    The rate at the top includes the cost of timing and recording.</p>`;
}

function tiles(figures: Record<string, string>): Markup {
  const tile = ([name, value]: [string, string]): Markup =>
    html`<div><dt>${name}</dt><dd>${value}</dd></div>`;
  return html`<dl>${Object.entries(figures).map(tile)}</dl>`;
}

/** To the three digits that the histogram keeps. */
function duration(nanoseconds: number): string {
  const rounded = Number(nanoseconds.toPrecision(3));
  if (rounded < 1e3) return `${rounded} ns`;
  return rounded < 1e6 ? `${figure(rounded / 1e3)} µs` : `${figure(rounded / 1e6)} ms`;
}
