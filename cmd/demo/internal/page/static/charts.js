import { $, clamp, compact, font, surface } from './dom.js';
import { inspect } from './inspector.js';
import { arrowhead, faded, fill, line, stroke, text } from './marks.js';
import { model, neighbours } from './model.js';
import { tape } from './tape.js';

const LEFT = 34, BOTTOM = 16;
const SPAN = 12; // timeouts

// labeller returns a function that writes a label unless it would touch an earlier one, or leave the chart.
function labeller(c, width) {
  const taken = [];
  const free = (from, to, y) => from >= 0 && to <= width && !taken.some((box) => box.from < to + 3 && from < box.to + 3 && Math.abs(box.y - y) < 11);
  const label = (words, x, y, colour, align = 'center') => {
    c.font = font(10);
    const room = c.measureText(words).width, from = x - room * { left: 0, center: 0.5, right: 1 }[align];
    if (!free(from, from + room, y)) return false;
    taken.push({ from, to: from + room, y });
    text(c, words, from, y, colour, font(10), 'left');
    return true;
  };
  return Object.assign(label, { taken });
}

function grid(c, label, values, y, width) {
  stroke(c, 'rule', 1, () => values.forEach((v) => line(c, LEFT, y(v), width, y(v))));
  for (const v of values) label(compact(v), LEFT - 5, y(v), 'muted', 'right');
}

export function drawCounts() {
  const { c, width, height } = surface($('count-chart')), label = labeller(c, width);
  const end = model.at, span = clamp(end, 4 * model.setup.timeout, SPAN * model.setup.timeout), start = Math.max(0, end - span), top = 27;
  const counts = tape.counts.filter(({ seq }) => seq <= model.frame.lastCount).filter((_, i, all) => (all[i + 1]?.at ?? Infinity) >= start);
  const most = counts.reduce((m, { tokens }) => Math.max(m, tokens), 2);
  const x = (at) => LEFT + (Math.max(0, at - start) / span) * (width - LEFT - 2);
  // The root scale keeps 0 and 1 apart beside a large peak.
  const y = (tokens) => height - BOTTOM - (tokens / most) ** (most > 30 ? 0.3 : most > 3 ? 0.6 : 1) * (height - BOTTOM - top);
  grid(c, label, [0, most, 1], y, width);
  const step = [1, 2, 5, 10, 20, 50].map((k) => k * 10 ** Math.floor(Math.log10(span / 6))).find((s) => s >= span / 6);
  for (let at = Math.ceil(start / step) * step; x(at) < width - 14; at += step) {
    label(`${+at.toPrecision(6)} s`, x(at), height - 5, 'muted');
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
  const past = tape.entries.filter(({ seq }) => seq <= model.frame.lastEntry);
  drawRules(c, label, past.filter(({ kind }) => kind === 'start'), x, start, y(0));
  drawFaults(c, label, past.filter(({ kind, at }) => kind === 'fault' && at >= start), x, y(0));
  stroke(c, 'tree', 2, steps);
}

// Each run has its rule set above it, also one that began before the chart does. The newest are named first.
function drawRules(c, label, starts, x, start, floor) {
  for (const { at, text: words } of starts.toReversed()) {
    const name = words.split(' ').at(-2), left = x(at);
    label(name, left + 3, 5, 'wave', 'left') || label(name, left - 3, 5, 'wave', 'right');
    if (at < start) break;
    faded(c, 0.6, () => stroke(c, 'wave', 1, () => line(c, left, 11, left, floor), [2, 3]));
  }
}

function drawFaults(c, label, faults, x, floor) {
  label.taken.push(...faults.map(({ at }) => ({ from: x(at) - 3, to: x(at) + 3, y: 17 })));
  for (const { at, text: words } of faults.toReversed()) {
    const name = words.split(/[\s:-]/)[0], left = x(at);
    if (faults.length <= 15) faded(c, 0.6, () => stroke(c, 'bad', 1, () => line(c, left, 20, left, floor), [2, 3]));
    fill(c, 'bad', () => arrowhead(c, left, 21, Math.PI / 2, 8));
    label(name, left + 7, 17, 'bad', 'left') || label(name, left - 7, 17, 'bad', 'right');
  }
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
  const { c, width, height } = surface($('visit-chart')), label = labeller(c, width);
  if (!width) return; // cards have taken its place
  bars = visitBars((width - LEFT) / 3.5);
  $('visit-title').textContent = bars[0]?.node ? 'Visits per node' : 'Mean visits, by degree';
  const most = bars.reduce((m, bar) => Math.max(m, bar.seen, bar.expected), 0) || 1, unit = 10 ** Math.floor(Math.log10(most));
  const slot = (width - LEFT) / bars.length, thick = Math.min(slot * 0.68, 30);
  const y = (visits) => height - BOTTOM - (visits / most) * (height - BOTTOM - 7);
  const x = (i) => LEFT + (i + 0.5) * slot;
  grid(c, label, [0, Math.floor(most / unit) * unit], y, width);
  bars.forEach((bar, i) => fill(c, bar.node && bar.node === model.chosen ? 'wave' : 'token', () => c.rect(x(i) - thick / 2, y(bar.seen), thick, y(0) - y(bar.seen))));
  stroke(c, 'ink', slot > 8 ? 2 : 1.2, () => bars.forEach((bar, i) => line(c, x(i) - thick / 2, y(bar.expected), x(i) + thick / 2, y(bar.expected))));
  bars.forEach((bar, i) => label(bar.name.slice(0, 6), x(i), height - 5, 'muted'));
}

$('visit-chart').onclick = ({ offsetX, target }) => {
  const node = bars[Math.floor(((offsetX - LEFT) / (target.clientWidth - LEFT)) * bars.length)]?.node;
  if (node) inspect(node);
};
