// Results as an SVG: a panel of bars for each row that times contenders against its subject.
// The chart brings its own background, so it reads the same on a light page and on a dark one.
import { formatNumber, formatRatio, timeLabel, timeRatio } from './tables.mjs';

const MARGIN = 20;
const COLUMNS = 2;
const PANEL_WIDTH = 466;
const HEADER_HEIGHT = 86;
const TITLE_HEIGHT = 22;
const LINE_HEIGHT = 17;
const PANEL_GAP = 16;
const NAME_WIDTH = 134;
const BAR_WIDTH = 150;
const BAR_HEIGHT = 11;
/** A bar longer than this many times the subject's is cut short, and ends in a point. */
const LONGEST_RATIO = 8;

const STYLE = `
text { font: 12px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: #1f2328 }
.card { fill: #ffffff; stroke: #d1d9e0 } .title, .own { font-weight: 600 } .heading { font-size: 15px; font-weight: 600 }
.faint { fill: #59636e } .missed { fill: #bc4c00; font-weight: 600 }
.subject { fill: #0969da } .variant { fill: #9ecbff } .peer { fill: #a8b1bb }
@media (prefers-color-scheme: dark) {
  text { fill: #f0f6fc } .card { fill: #0d1117; stroke: #3d444d } .faint { fill: #9198a1 } .missed { fill: #f0883e }
  .subject { fill: #4493f8 } .variant { fill: #26507f } .peer { fill: #59636e }
}`;

/** The SVG document. */
export function chart({ machine, rows }) {
  const panels = rows
    .filter((row) => row.problems.length === 0)
    .map((row) => ({
      row,
      timed: row.contenders.filter((contender) => timeRatio(row, contender) !== undefined),
    }))
    .filter(({ timed }) => timed.length > 1);
  if (panels.length === 0)
    throw new Error('None of these rows compares times, so there is nothing to chart.');

  const parts = [];
  let top = HEADER_HEIGHT;
  for (let first = 0; first < panels.length; first += COLUMNS) {
    const band = panels.slice(first, first + COLUMNS);
    for (const [column, { row, timed }] of band.entries()) {
      parts.push(
        `<g transform="translate(${MARGIN + column * PANEL_WIDTH} ${top})">`,
        ...panel(row, timed),
        '</g>',
      );
    }
    top += TITLE_HEIGHT + LINE_HEIGHT * Math.max(...band.map(({ timed }) => timed.length)) + PANEL_GAP;
  }

  const width = 2 * MARGIN + COLUMNS * PANEL_WIDTH;
  const title = 'Time per unit: shorter is faster';
  const legend = `${machine.cpu}, Node ${machine.node}. Each panel has its own scale; a pointed bar is cut short.`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top}" viewBox="0 0 ${width} ${top}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="card" x="0.5" y="0.5" width="${width - 1}" height="${top - 1}" rx="6"/>`,
    text(MARGIN, 30, 'heading', title),
    text(MARGIN, 49, 'faint', legend),
    text(
      MARGIN,
      65,
      'faint',
      'After each time: its ratio to the time in bold, and whether the target against it is met.',
    ),
    ...parts,
    '</svg>\n',
  ].join('\n');
}

function panel(row, timed) {
  const scale = Math.min(LONGEST_RATIO, Math.max(...timed.map((contender) => timeRatio(row, contender))));
  const lines = timed.flatMap((contender, line) => {
    const { name, figures } = contender;
    const ratio = timeRatio(row, contender);
    const baseline = TITLE_HEIGHT + (line + 0.6) * LINE_HEIGHT;
    const isSubject = name === row.subject;
    const kind = isSubject ? 'subject' : name.startsWith(row.subject) ? 'variant' : 'peer';
    const figuresAt = NAME_WIDTH + BAR_WIDTH;
    return [
      text(NAME_WIDTH - 8, baseline, isSubject ? 'own' : '', name, 'end'),
      bar(baseline - BAR_HEIGHT + 1, ratio / scale, kind),
      text(figuresAt + 44, baseline, isSubject ? 'own' : '', formatNumber(figures[timeLabel(row)]), 'end'),
      ...(isSubject ? [] : [text(figuresAt + 94, baseline, 'faint', formatRatio(ratio), 'end')]),
      ...verdict(row, name, figuresAt + 104, baseline),
    ];
  });
  return [
    text(0, 14, 'title', row.name),
    text(NAME_WIDTH + BAR_WIDTH + 44, 14, 'faint', timeLabel(row), 'end'),
    ...lines,
  ];
}

/** The verdict on the time target that sets this contender against the subject, if there is one. */
function verdict(row, name, x, y) {
  const pair = [row.subject, name];
  return row.targets
    .filter(({ of, peer, figure }) => figure === timeLabel(row) && pair.includes(of) && pair.includes(peer))
    .slice(0, 1)
    .map(({ verdict }) => text(x, y, verdict === 'missed' ? 'missed' : 'faint', verdict));
}

function bar(y, share, kind) {
  const half = BAR_HEIGHT / 2;
  const outline =
    share > 1
      ? `h${BAR_WIDTH - half}l${half} ${half}l${-half} ${half}`
      : `h${Math.max(1, share * BAR_WIDTH).toFixed(1)}v${BAR_HEIGHT}`;
  return `<path class="${kind}" d="M${NAME_WIDTH} ${y.toFixed(1)}${outline}H${NAME_WIDTH}z"/>`;
}

function text(x, y, className, content, anchor) {
  const attributes = `${className ? ` class="${className}"` : ''}${anchor ? ` text-anchor="${anchor}"` : ''}`;
  const escaped = content.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y.toFixed(1)}"${attributes}>${escaped}</text>`;
}
