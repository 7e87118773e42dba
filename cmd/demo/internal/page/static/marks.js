// The marks that the graph and its legend share. Each differs in shape as well as in colour.
import { clamp, colours, font } from './dom.js';

const TAU = 2 * Math.PI;

export const between = (a, b, t) => ({ px: a.px + (b.px - a.px) * t, py: a.py + (b.py - a.py) * t });
export const heading = (a, b) => Math.atan2(b.py - a.py, b.px - a.px);
export const join = (c, a, b) => line(c, a.px, a.py, b.px, b.py);
export const ringWidth = (r) => clamp(r * 0.19, 1, 3.6);
export const outer = (r) => r + ringWidth(r) * 1.9; // the radius of a node with its timer

export function circle(c, x, y, r) {
  c.moveTo(x + r, y);
  c.arc(x, y, r, 0, TAU);
}

export function line(c, x1, y1, x2, y2) {
  c.moveTo(x1, y1);
  c.lineTo(x2, y2);
}

export function cross(c, x, y, r) {
  line(c, x - r, y - r, x + r, y + r);
  line(c, x - r, y + r, x + r, y - r);
}

// stroke and fill draw all that trace adds as one path, which is what keeps a large graph smooth.
export function stroke(c, colour, width, trace, dash = []) {
  c.beginPath();
  trace();
  // Round ends are costly, and do not show on a thin line.
  Object.assign(c, { strokeStyle: colours[colour], lineWidth: width, lineCap: width < 2 ? 'butt' : 'round', lineJoin: 'round' });
  c.setLineDash(dash);
  c.stroke();
}

export function fill(c, colour, trace) {
  c.beginPath();
  trace();
  c.fillStyle = colours[colour];
  c.fill();
}

export function faded(c, alpha, draw) {
  const before = c.globalAlpha;
  c.globalAlpha *= alpha;
  draw();
  c.globalAlpha = before;
}

function polygon(c, x, y, angle, size, corners) {
  const cos = Math.cos(angle) * size, sin = Math.sin(angle) * size;
  corners.forEach(([u, v], i) => c[i ? 'lineTo' : 'moveTo'](x + u * cos - v * sin, y + u * sin + v * cos));
  c.closePath();
}

// arrowhead has its tip at x, y.
export const arrowhead = (c, x, y, angle, size) => polygon(c, x, y, angle, size, [[0, 0], [-1, 0.48], [-1, -0.48]]);

export function timerArc(c, x, y, r, part) {
  c.moveTo(x, y - r);
  c.arc(x, y, r, -TAU / 4, TAU * (part - 0.25));
}

const SHAPES = {
  wave: [[1.1, 0], [-0.9, 1], [-0.3, 0], [-0.9, -1]],
  claim: [[1.1, 0], [0, 1.1], [-1.1, 0], [0, -1.1]],
  vote: [[0.6, 0.6], [-0.6, 0.6], [-0.6, -0.6], [0.6, -0.6]],
  summons: [[1.2, 0], [-0.8, 0.95], [-0.8, -0.95]],
};

export const messageColour = (kind) => (kind === 'vote' ? 'answer' : SHAPES[kind] || kind === 'token' ? kind : 'muted');

export function message(c, kind, x, y, angle, size) {
  if (SHAPES[kind]) polygon(c, x, y, kind === 'wave' || kind === 'summons' ? angle : 0, size, SHAPES[kind]);
  else circle(c, x, y, size * 0.5);
}

// A token that is powerless can grant nothing.
export function token(c, x, y, r, powerless) {
  if (powerless) {
    fill(c, 'link', () => circle(c, x, y, r));
    return stroke(c, 'muted', Math.min(2, r / 4), () => circle(c, x, y, r), [3, 3]);
  }
  faded(c, 0.22, () => fill(c, 'token', () => circle(c, x, y, r * 1.35 + 4)));
  fill(c, 'token', () => circle(c, x, y, r));
  stroke(c, 'token-rim', Math.min(2, r / 4), () => circle(c, x, y, r));
}

// ledger is a small ruled page.
export function ledger(c, x, y, r) {
  const page = () => c.roundRect(x - r * 0.8, y - r, r * 1.6, r * 2, 2);
  fill(c, 'panel', page);
  stroke(c, 'ink', 1.2, () => {
    page();
    for (const row of [-0.45, 0, 0.45]) line(c, x - r * 0.45, y + r * row, x + r * 0.45, y + r * row);
  });
}

// timeMark is the mark of an event on the line of time.
export function timeMark(c, kind, x, y) {
  if (kind === 'fault') fill(c, 'bad', () => arrowhead(c, x, y + 6, TAU / 4, 9));
  else if (kind === 'start') stroke(c, 'wave', 2, () => line(c, x, y - 4, x, y + 6));
  else if (kind === 'minted') fill(c, 'token', () => circle(c, x, y + 2, 4));
  else stroke(c, 'muted', 1.5, () => circle(c, x, y + 2, 3.2));
}

// The states that a badge tells of, the most urgent first.
export const BADGES = { refused: 'bad', leased: 'ink', paused: 'muted', steppedBack: 'bad', claiming: 'claim', orphan: 'bad', waiting: 'summons' };

export function badge(c, state, x, y, r) {
  fill(c, 'paper', () => circle(c, x, y, r + 1.5));
  fill(c, BADGES[state], () => circle(c, x, y, r));
  const u = r / 8;
  if (state === 'leased' || state === 'refused') {
    fill(c, 'on-colour', () => c.rect(x - 3.8 * u, y - u, 7.6 * u, 5.5 * u));
    stroke(c, 'on-colour', 1.4 * u, () => c.arc(x, y - 2 * u, 2.4 * u, TAU * 0.42, TAU * 0.08));
  } else if (state === 'paused') {
    fill(c, 'on-colour', () => [-3.2, 1].forEach((dx) => c.rect(x + dx * u, y - 4 * u, 2.2 * u, 8 * u)));
  } else if (state === 'waiting') {
    fill(c, 'on-colour', () => [-4, 0, 4].forEach((dx) => circle(c, x + dx * u, y, 1.3 * u)));
  } else {
    text(c, { claiming: '?', steppedBack: '«' }[state] ?? '!', x, y + u * 0.7, 'on-colour', font(r * 1.55, 700));
  }
}

export function text(c, words, x, y, colour, face, align = 'center', most = undefined) {
  Object.assign(c, { fillStyle: colours[colour], textAlign: align, textBaseline: 'middle' });
  c.font = face;
  c.fillText(words, x, y, most);
}
