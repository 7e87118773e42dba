// The picture of the network, layer by layer.
import { aim, camera } from './camera.js';
import { $, clamp, colours, font, surface } from './dom.js';
import { BADGES, arrowhead, badge, circle, cross, faded, fill, line, message, messageColour, stroke, text, timerArc, token } from './marks.js';
import { isLink, isLive, linkBetween, model } from './model.js';
import { afterglow, motion } from './motion.js';
import { pointer } from './pointer.js';

const LOW = 0.25; // a timer below this has missed a wave under either rule set
const CROWD = 2000; // with more nodes than this in sight, lines are thin and a node is a dot that turns red when its timer is low

let crowded = false;

const between = (a, b, t) => ({ px: a.px + (b.px - a.px) * t, py: a.py + (b.py - a.py) * t });
const heading = (a, b) => Math.atan2(b.py - a.py, b.px - a.px);
const join = (c, a, b) => line(c, a.px, a.py, b.px, b.py);
const inSight = ({ px, py }) => px > -40 && py > -40 && px < camera.width + 40 && py < camera.height + 40;
const ringWidth = (r) => clamp(r * 0.19, 1, 3.6);
const outer = (r) => r + ringWidth(r) * 1.9;

export function draw(dt) {
  const { c, width, height } = surface($('graph'));
  aim(width, height, 1 - Math.exp(-dt * 10));
  const r = camera.radius, nodes = model.nodes.filter(inSight);
  crowded = nodes.length > CROWD;
  // The tour brings the layers in one by one.
  const layer = (name, paint) => (!model.focus || model.focus.includes(name)) && paint();
  drawChoice(c, r);
  drawLinks(c, r);
  layer('tree', () => drawTree(c, r));
  if (r >= 4) layer('wave', () => drawFlights(c, r));
  drawNodes(c, r, nodes);
  layer('wave', () => crowded || drawTimers(c, r, nodes));
  if (r < 4) layer('wave', () => drawFlights(c, r)); // small nodes are so close that they would hide them
  for (const { node, kind, age } of motion.ripples) {
    if (kind !== 'wave' || !model.focus || model.focus.includes('wave')) drawRipple(c, r, node, kind, age);
  }
  for (const node of nodes.filter((n) => n.claiming)) drawClaimant(c, r, node);
  const lit = drawTokens(c, r);
  drawLabels(c, r, nodes, lit);
  for (const node of nodes) {
    const state = Object.keys(BADGES).find((name) => node[name]);
    if (state) badge(c, state, node.px + r * 0.95 + 2, node.py - r * 0.95 - 2, clamp(r * 0.45, 5.5, 9));
  }
  if (pointer.stroke) stroke(c, pointer.stroke.colour, 2, () => join(c, pointer.stroke.from, pointer.stroke.to), [7, 6]);
}

function drawChoice(c, r) {
  for (const [thing, alpha] of [[pointer.over, 0.1], [model.chosen, 0.2]]) {
    if (isLink(thing)) faded(c, alpha, () => stroke(c, 'ink', clamp(r, 8, 14), () => join(c, thing.a, thing.b)));
    else if (thing) faded(c, alpha, () => fill(c, 'ink', () => circle(c, thing.px, thing.py, outer(r) + 7)));
  }
}

function drawLinks(c, r) {
  const { links } = model, width = crowded ? 0.4 : clamp(r / 10, 1, 1.7);
  const cut = links.filter((l) => l.cut), dead = links.filter((l) => !l.cut && !isLive(l));
  stroke(c, 'link', width, () => links.forEach((l) => isLive(l) && join(c, l.a, l.b)));
  stroke(c, 'link', width, () => dead.forEach((l) => join(c, l.a, l.b)), [2, 4]);
  faded(c, 0.7, () => stroke(c, 'bad', width, () => cut.forEach((l) => join(c, l.a, l.b)), [4, 6]));
  stroke(c, 'bad', width + 1, () => cut.forEach((l) => {
    const { px, py } = between(l.a, l.b, 0.5);
    cross(c, px, py, clamp(r / 4, 3, 5));
  }));
}

function drawTree(c, r) {
  const children = model.nodes.filter((node) => {
    const link = node.shown.parent && linkBetween(node, node.shown.parent);
    return link && isLive(link);
  });
  const size = clamp(r * 0.62, 5, 12), gap = outer(r) + 1, arrows = r >= 4.5;
  const short = (node, by) => {
    const { parent } = node.shown;
    return between(parent, node, Math.min(1, by / (Math.hypot(parent.px - node.px, parent.py - node.py) || 1)));
  };
  stroke(c, 'tree', crowded ? 0.5 : clamp(r / 6.5, 1.4, 3), () => children.forEach((node) => join(c, node, short(node, arrows ? gap + size * 0.8 : 0))));
  if (!arrows) return;
  fill(c, 'tree', () => children.forEach((node) => {
    const { px, py } = short(node, gap);
    arrowhead(c, px, py, heading(node, node.shown.parent), size);
  }));
}

// A message lights its link behind it, and the light thins out. Flights are grouped by kind and by age.
function drawFlights(c, r) {
  const LEVELS = 4, groups = new Map();
  for (const flight of motion.flights) {
    if (flight.start > motion.clock) continue;
    const level = Math.max(0, Math.ceil(((motion.clock - flight.end) / afterglow()) * LEVELS));
    const key = `${flight.kind} ${level}`;
    if (!groups.has(key)) groups.set(key, { kind: flight.kind, level, flights: [] });
    groups.get(key).flights.push(flight);
  }
  for (const { kind, level, flights } of groups.values()) {
    const colour = messageColour(kind);
    const head = (f) => between(f.from, f.to, Math.min(1, (motion.clock - f.start) / (f.end - f.start)));
    stroke(c, colour, (crowded ? 0.5 : clamp(r / 4, 4, 5)) * (1 - level / (LEVELS + 1)), () => flights.forEach((f) => join(c, f.from, head(f))));
    if (level > 0 || crowded) continue;
    fill(c, colour, () => flights.forEach((f) => {
      const { px, py } = head(f);
      message(c, kind, px, py, heading(f.from, f.to), clamp(r * 0.5, 3, 9));
    }));
  }
}

function drawNodes(c, r, nodes) {
  const discs = (list, radius) => () => list.forEach((n) => circle(c, n.px, n.py, radius));
  const running = nodes.filter((n) => !n.crashed), crashed = nodes.filter((n) => n.crashed);
  if (crowded || r < 4) {
    const half = Math.max(1, r * 0.5); // at this size a square looks like a disc, and is much cheaper
    for (const low of [false, true]) {
      c.fillStyle = low ? colours.bad : colours.muted;
      for (const { px, py, shown } of running) if (shown.arc < LOW === low) c.fillRect(px - half, py - half, 2 * half, 2 * half);
    }
  } else {
    fill(c, 'node', discs(running, r));
    stroke(c, 'rim', clamp(r / 12, 0.7, 1.3), discs(running, r));
  }
  const big = Math.max(r, 6);
  fill(c, 'paper', discs(crashed, big));
  stroke(c, 'rim', 1.2, discs(crashed, big), [2, 4]);
  stroke(c, 'bad', clamp(r / 7, 1.8, 2.6), () => crashed.forEach((n) => cross(c, n.px, n.py, big * 0.38)));
}

function drawTimers(c, r, nodes) {
  const width = ringWidth(r), radius = r + width * 1.2;
  for (const low of [false, true]) {
    stroke(c, low ? 'bad' : 'timer', width, () => nodes.forEach(({ px, py, crashed, shown }) => {
      if (!crashed && shown.arc > 0.004 && shown.arc < LOW === low) timerArc(c, px, py, radius, shown.arc);
    }));
  }
}

function drawRipple(c, r, node, kind, age) {
  const loud = ['token', 'bad', 'rim'].includes(kind); // a token is made, destroyed or merged
  const radius = outer(r) + (loud ? 14 + r : r * 0.5) * (1 - (1 - age) ** 2);
  faded(c, (1 - age) * (loud ? 1 : 0.6), () => stroke(c, loud ? kind : messageColour(kind), loud ? 3 : 2, () => circle(c, node.px, node.py, radius)));
}

function drawClaimant(c, r, { px, py }) {
  const disc = () => circle(c, px, py, outer(r) + 8);
  faded(c, 0.18, () => fill(c, 'claim', disc));
  stroke(c, 'claim', 2, disc, [5, 6]);
}

// drawTokens returns the nodes that a token covers.
function drawTokens(c, r) {
  const lit = new Set(), size = Math.max(r, motion.tokens.length > 20 ? 3.5 : 6.5);
  for (const { at, hops, progress } of motion.tokens) {
    const { from, to } = hops[0] ?? { from: at, to: at };
    const t = hops.length > 1 ? progress : progress * progress * (3 - 2 * progress);
    const { px, py } = between(from, to, t);
    token(c, px, py, size * (1 - 0.4 * Math.sin(Math.PI * t)));
    for (const node of [from, to]) if (Math.hypot(node.px - px, node.py - py) < r / 2) lit.add(node);
  }
  return lit;
}

// A short name goes in its node. A long one, or a label, goes beside it where it covers no other.
function drawLabels(c, r, nodes, lit) {
  const taken = new Set(), CELL = 7;
  const cells = (x, y, w, h) => {
    const all = [];
    for (let i = Math.floor(x / CELL); i * CELL < x + w; i++) for (let j = Math.floor(y / CELL); j * CELL < y + h; j++) all.push(i * 4096 + j);
    return all;
  };
  const fits = (node) => r >= 7.5 && node.word.length <= (r >= 11 ? 3 : 2) && !node.crashed;
  const outside = [];
  for (const node of nodes) {
    if (fits(node)) text(c, node.word, node.px, node.py + r * 0.05, lit.has(node) ? 'on-token' : 'ink', font(clamp(r * 0.8, 9, 15), 600));
    if (fits(node) && node.label === node.word) continue;
    if (node === pointer.over || node === model.chosen) outside.unshift(node);
    else if (r >= 5) outside.push(node);
  }
  if (outside.length > 2) for (const n of nodes) cells(n.px - r * 0.7, n.py - r * 0.7, r * 1.4, r * 1.4).forEach((cell) => taken.add(cell));
  const face = font(r >= 12 ? 12 : 11);
  Object.assign(c, { font: face, strokeStyle: colours.paper, lineWidth: 4, textAlign: 'center', textBaseline: 'middle' });
  c.setLineDash([]);
  for (const node of outside) {
    const words = node.label.length > 24 ? `${node.label.slice(0, 23)}…` : node.label;
    const picked = node === pointer.over || node === model.chosen, width = c.measureText(words).width;
    const x = clamp(node.px, Math.min(width / 2, node.px), Math.max(camera.width - width / 2, node.px));
    const box = (y) => cells(x - width / 2, y - 4, width, 8);
    const rows = [node.py + outer(r) + 10, node.py - outer(r) - 9];
    const y = rows.find((row) => !box(row).some((cell) => taken.has(cell))) ?? (picked && rows[0]);
    if (!y) continue;
    box(y).forEach((cell) => taken.add(cell));
    c.strokeText(words, x, y);
    text(c, words, x, y, picked ? 'ink' : 'muted', face);
  }
}
