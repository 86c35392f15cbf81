/**
 * Wraps the report's body in a whole document, with uPlot inside it.
 *
 * Invariant: its content security policy lets it run its own script and style, and load nothing.
 */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type ChartData, drawCharts } from './charts.ts';
import { html, Markup } from './markup.ts';
import { STYLE } from './style.ts';

/** The text of the file. */
export function documentOf(title: string, body: Markup, charts: ChartData): string {
  const style = fromUplot('dist/uPlot.min.css') + STYLE;
  const script = charts.series.length === 0 ? '' : scriptFor(charts);
  const policy = `default-src 'none'; img-src data:; style-src ${hashOf(style)}; script-src ${hashOf(script)}`;
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(style)}</style>
<main>${body}</main>
<script>${new Markup(script)}</script>
</html>
`.source;
}

function scriptFor(charts: ChartData): string {
  return [
    `/*\n${fromUplot('LICENSE')}\n*/`,
    fromUplot('dist/uPlot.iife.min.js'),
    `(${drawCharts})(window, ${JSON.stringify(charts)});`,
  ].join('\n');
}

/** A browser drops carriage returns before it checks a hash. */
function fromUplot(path: string): string {
  return readFileSync(createRequire(import.meta.url).resolve(`uplot/${path}`), 'utf8').replaceAll('\r', '');
}

function hashOf(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
