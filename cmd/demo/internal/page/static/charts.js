import { $, clamp, compact, font, surface } from './dom.js';
import { inspect } from './inspector.js';
import { arrowhead, faded, fill, line, stroke, text } from './marks.js';
import { model, neighbours, now } from './model.js';

const LEFT = 34, BOTTOM = 16;
const SPAN = 12; // timeouts

function grid(c, values, y, width) {
  stroke(c, 'rule', 1, () => values.forEach((v) => line(c, LEFT, y(v), width, y(v))));
  for (const v of values) text(c, compact(v), LEFT - 5, y(v), 'muted', font(10), 'right');
}

export function drawCounts() {
  const { c, width, height } = surface($('count-chart'));
  const end = now(), span = clamp(end, 4 * model.setup.timeout, SPAN * model.setup.timeout), start = Math.max(0, end - span), top = 16;
  const counts = model.counts.filter((_, i, all) => (all[i + 1]?.at ?? Infinity) >= start);
  const most = counts.reduce((m, { tokens }) => Math.max(m, tokens), 2);
  const x = (at) => LEFT + (Math.max(0, at - start) / span) * (width - LEFT - 2);
  // The root scale keeps 0 and 1 apart beside a large peak.
  const y = (tokens) => height - BOTTOM - (tokens / most) ** (most > 30 ? 0.3 : most > 3 ? 0.6 : 1) * (height - BOTTOM - top);
  grid(c, [0, 1, most], y, width);
  const step = [1, 2, 5, 10, 20, 50].map((k) => k * 10 ** Math.floor(Math.log10(span / 6))).find((s) => s >= span / 6);
  for (let at = Math.ceil(start / step) * step; x(at) < width - 14; at += step) {
    text(c, `${+at.toPrecision(6)} s`, x(at), height - 5, 'muted', font(10));
  }
  if (!counts.length) return;
  const steps = () => counts.forEach(({ at, tokens }, i) => {
    c.lineTo(x(at), y(tokens));
    c.lineTo(x(counts[i + 1]?.at ?? end), y(tokens));
  });
  faded(c, 0.25, () => fill(c, 'token', () => {
    c.moveTo(x(counts[0].at), y(0));
    steps();
    c.lineTo(x(end), y(0));
  }));
  let free = Infinity; // the newest marks get their names first
  const marks = model.marks.filter(({ at }) => at >= start).reverse();
  for (const mark of marks) {
    const fault = mark.kind === 'fault', colour = fault ? 'bad' : 'wave', at = x(mark.at);
    if (marks.length <= 15 || !fault) faded(c, 0.6, () => stroke(c, colour, 1, () => line(c, at, fault ? 9 : 2, at, y(0)), [2, 3]));
    if (fault) fill(c, colour, () => arrowhead(c, at, 10, Math.PI / 2, 8));
    const name = fault ? mark.text.split(/[\s:-]/)[0] : mark.text.split(' ').at(-2);
    c.font = font(10);
    if (at + 7 + c.measureText(name).width < Math.min(free, width)) text(c, name, at + 6, 6, colour, font(10), 'left');
    free = at - 4;
  }
  stroke(c, 'tree', 2, steps);
}

let bars = [];

// Where there is no room for a bar to each node, nodes of one degree share a bar.
function visitBars(room) {
  const { nodes } = model;
  if (nodes.length <= room) return nodes.map((node) => ({ name: node.word, seen: node.visits, expected: node.expected, node }));
  const degrees = new Map();
  for (const node of nodes) {
    const d = neighbours(node).length, degree = d <= 8 ? d : 2 ** Math.floor(Math.log2(d - 1)) + 1;
    if (!degrees.has(degree)) degrees.set(degree, []);
    degrees.get(degree).push(node);
  }
  const mean = (list, key) => list.reduce((sum, node) => sum + node[key], 0) / list.length;
  return [...degrees].sort(([a], [b]) => a - b).map(([degree, list]) =>
    ({ name: degree > 8 ? `${degree}+` : `${degree}`, seen: mean(list, 'visits'), expected: mean(list, 'expected') }));
}

export function drawVisits() {
  const { c, width, height } = surface($('visit-chart'));
  bars = visitBars((width - LEFT) / 3.5);
  $('visit-title').textContent = bars[0]?.node ? 'Visits per node' : 'Mean visits, by degree';
  const most = bars.reduce((m, bar) => Math.max(m, bar.seen, bar.expected), 0) || 1, unit = 10 ** Math.floor(Math.log10(most));
  const slot = (width - LEFT) / bars.length, thick = Math.min(slot * 0.68, 30);
  const y = (visits) => height - BOTTOM - (visits / most) * (height - BOTTOM - 7);
  const x = (i) => LEFT + (i + 0.5) * slot;
  grid(c, [0, Math.floor(most / unit) * unit], y, width);
  bars.forEach((bar, i) => fill(c, bar.node && bar.node === model.chosen ? 'wave' : 'token', () => c.rect(x(i) - thick / 2, y(bar.seen), thick, y(0) - y(bar.seen))));
  stroke(c, 'ink', slot > 8 ? 2 : 1.2, () => bars.forEach((bar, i) => line(c, x(i) - thick / 2, y(bar.expected), x(i) + thick / 2, y(bar.expected))));
  const letters = clamp(bars.reduce((m, bar) => Math.max(m, bar.name.length), 1), 1, 6), every = Math.ceil((letters * 6.5 + (bars.length > 16 ? 10 : 3)) / slot);
  bars.forEach((bar, i) => i % every || text(c, bar.name.slice(0, letters), x(i), height - 5, 'muted', font(10)));
}

$('visit-chart').onclick = ({ offsetX, target }) => {
  const node = bars[Math.floor(((offsetX - LEFT) / (target.clientWidth - LEFT)) * bars.length)]?.node;
  if (node) inspect(node);
};
