// The names of the nodes. A short one goes in its node. A long one, or a label, goes beside it where it
// covers no other and is not cut off. Where few would find room, they wait for the user to zoom in.
import { camera } from './camera.js';
import { clamp, colours, font } from './dom.js';
import { outer, text } from './marks.js';
import { model } from './model.js';
import { pointer } from './pointer.js';

const CELL = 6, HEIGHT = 12;

function cells(x, y, w, h) {
  const all = [];
  for (let i = Math.floor(x / CELL); i * CELL < x + w; i++) for (let j = Math.floor(y / CELL); j * CELL < y + h; j++) all.push(i * 4096 + j);
  return all;
}

export function drawLabels(c, r, nodes, lit) {
  const size = (letters) => Math.min(clamp(r * 0.8, 9, 15), (r * 2.75) / letters);
  const fits = (node) => r >= 7 && node.word.length <= 3 && size(node.word.length) >= 8 && !node.crashed;
  const picked = (node) => node === pointer.over || node === model.chosen;
  const roomy = r >= 10 || nodes.length <= 100;
  const outside = [];
  for (const node of nodes) {
    const whole = Math.min(node.px, node.py, camera.width - node.px, camera.height - node.py) >= r;
    // Radios may pass over each other, and only the last one keeps its name.
    const covered = model.setup.side && nodes.length <= 200 && nodes.findLast((n) => Math.hypot(n.px - node.px, n.py - node.py) < r) !== node;
    if (fits(node) && whole && !covered) text(c, node.word, node.px, node.py + r * 0.05, lit.has(node) ? 'on-token' : 'ink', font(size(node.word.length), 600));
    if (fits(node) && node.label === node.word) continue;
    if (picked(node)) outside.unshift(node);
    else if (r >= 5 && (roomy || node.label !== node.word)) outside.push(node);
  }
  if (!outside.length) return;
  const taken = new Set(outside.length > 2 ? nodes.flatMap((n) => cells(n.px - r, n.py - r, 2 * r, 2 * r)) : []);
  const face = font(r >= 12 ? 12 : 11);
  Object.assign(c, { font: face, strokeStyle: colours.paper, lineWidth: 4, textAlign: 'center', textBaseline: 'middle' });
  c.setLineDash([]);
  for (const node of outside) {
    const words = node.label.length > 24 ? `${node.label.slice(0, 23)}…` : node.label, width = c.measureText(words).width + 4;
    const x = clamp(node.px, width / 2, camera.width - width / 2);
    if (Math.abs(x - node.px) > width / 2) continue;
    const box = (y) => cells(x - width / 2, y - HEIGHT / 2 + 2, width, HEIGHT - 4);
    const rows = [node.py + outer(r) + 10, node.py - outer(r) - 9].filter((y) => y > HEIGHT / 2 && y < camera.height - HEIGHT / 2);
    const y = rows.find((row) => !box(row).some((cell) => taken.has(cell))) ?? (picked(node) && rows[0]);
    if (!y) continue;
    cells(x - width / 2, y - HEIGHT / 2, width, HEIGHT).forEach((cell) => taken.add(cell));
    c.strokeText(words, x, y);
    text(c, words, x, y, picked(node) ? 'ink' : 'muted', face);
  }
}
