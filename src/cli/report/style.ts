/** The page's style sheet, light and dark. The charts take their colours from its variables. */
export const STYLE: string = `
:root {
  color-scheme: light dark;
  --page: #fff; --panel: #f5f7f9; --line: #dfe3e8; --text: #1b2128; --muted: #59636e;
  --price: #0b62c4; --position: #a84d00; --profit: #6f42c1; --buy: #12803c; --sell: #cf222e;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #11151a; --panel: #1a2028; --line: #2e3742; --text: #e4e9ef; --muted: #9aa6b3;
    --price: #6cb2ff; --position: #f2a65a; --profit: #c4a5ff; --buy: #4ad07a; --sell: #ff7b72;
  }
}
body {
  max-width: 64rem; margin: 0 auto; padding: 1.5rem;
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif;
  font-variant-numeric: tabular-nums;
}
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 1.75rem 0 0.5rem; font-size: 1.1rem; }
p { margin: 0.5rem 0; overflow-wrap: anywhere; }
.note, dt, summary, thead { color: var(--muted); font-size: 0.875rem; }
.scrolls { max-height: 40rem; overflow: auto; }
.choice { max-height: 13rem; margin-bottom: 0.75rem; }
.choice thead { position: sticky; top: 0; background: var(--page); }
.buy { color: var(--buy); }
.sell { color: var(--sell); }

dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: 0.75rem; margin: 0.75rem 0; }
dl div { padding: 0.5rem 0.875rem; border-radius: 6px; background: var(--panel); }
dd { margin: 0; font-size: 1.25rem; font-weight: 600; }

table { border-collapse: collapse; }
#symbols, .names { width: 100%; }
:is(#symbols, .names) :is(th, td) { padding: 0.2rem 0.625rem; border-bottom: 1px solid var(--line); font-weight: normal; }
#symbols :is(th, td) { padding-inline: 0.5rem; font-size: 0.875rem; text-align: right; }
#symbols th:first-child, .names :is(th, td) { min-width: 8rem; text-align: left; overflow-wrap: anywhere; }
#symbols tr:has(:checked) { background: var(--panel); }
label, summary { cursor: pointer; }
label { display: block; }
input { margin: 0 0.5rem 0 0; accent-color: var(--price); }

#charts { margin-bottom: 0.75rem; overflow: hidden; }
.u-legend { font-size: 0.8125rem; }
.u-legend tr:first-child .u-marker { display: none; }
#price .u-marker { border-color: var(--price) !important; }
#position .u-marker { border-color: var(--position) !important; }
#profit .u-marker { border-color: var(--profit) !important; }
.u-select { background: #8883; }

svg { display: block; font: 12px ui-monospace, Menlo, "DejaVu Sans Mono", monospace; }
rect { fill: var(--panel); stroke: var(--line); }
polyline { fill: none; stroke: var(--muted); stroke-width: 1.25; }
.when { stroke: var(--profit); stroke-width: 4; }
.follows { stroke-dasharray: 4 4; }
marker { fill: var(--muted); }
text { white-space: pre; }
.name { fill: var(--text); font-weight: bold; }
.reads { fill: var(--price); }
.writes { fill: var(--position); }
`;
