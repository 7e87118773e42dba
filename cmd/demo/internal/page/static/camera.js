// From the layout's plane to the canvas.
import { $, clamp } from './dom.js';
import { model } from './model.js';

export const camera = {
  x: 0, y: 0, // the point of the plane that is in the middle
  scale: 0, // pixels to a link
  radius: 10, // of a node
  fitted: true, // it follows the network until the user moves it
  width: 0, height: 0,
  upright: false, // the long side of the layout runs down
};

const FOOT = 24; // the notes and the zoom buttons lie over this much of the canvas

let spacing = 1; // between a typical node and the nearest other
let whole = 1; // the scale that shows everything

// measure looks at some nodes only, since it compares each with all.
export function measure() {
  if (model.setup.side) return void (spacing = (0.42 * model.setup.side) / Math.sqrt(model.nodes.length || 1)); // radios may be anywhere
  const { nodes } = model, stride = Math.ceil(nodes.length / 100);
  const gaps = nodes.filter((_, i) => i % stride === 0).map((a) =>
    nodes.reduce((gap, b) => (a === b ? gap : Math.min(gap, Math.hypot(a.given.x - b.given.x, a.given.y - b.given.y))), 1));
  spacing = Math.max(0.02, gaps.sort((a, b) => a - b)[gaps.length >> (model.frame.trace ? 1 : 2)] ?? 1);
}

const turn = ({ x, y }) => (camera.upright ? { x: y, y: x } : { x, y });

// aim gives each node its place on the canvas, as px and py. ease is how far to move toward a fit.
export function aim(width, height, ease) {
  Object.assign(camera, { width, height, upright: height > width * 1.15 });
  let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
  const { side } = model.setup, corners = side ? [{ x: 0, y: 0 }, { x: side, y: side }] : [];
  for (const point of [...corners, ...model.nodes.map((node) => node.home)]) {
    const { x, y } = turn(point);
    [left, right, top, bottom] = [Math.min(left, x), Math.max(right, x), Math.min(top, y), Math.max(bottom, y)];
  }
  const margin = clamp(Math.min(width, height) * (model.nodes.length > 100 || side ? 0.04 : 0.11), 14, 60);
  whole = clamp(Math.min((width - 2 * margin) / (right - left), (height - 2 * margin - FOOT) / (bottom - top)), 0.01, 260 / spacing);
  if (camera.fitted && model.nodes.length) {
    if (!camera.scale) ease = 1;
    camera.scale += (whole - camera.scale) * ease;
    camera.x += ((left + right) / 2 - camera.x) * ease;
    camera.y += ((top + bottom) / 2 + FOOT / 2 / whole - camera.y) * ease;
  }
  camera.radius = clamp(camera.scale * spacing * 0.29, 2, 21);
  for (const node of model.nodes) Object.assign(node, toCanvas(node));
}

export function toCanvas(point) {
  const { x, y } = turn(point);
  return { px: (x - camera.x) * camera.scale + camera.width / 2, py: (y - camera.y) * camera.scale + camera.height / 2 };
}

export const toPlane = (px, py) =>
  turn({ x: (px - camera.width / 2) / camera.scale + camera.x, y: (py - camera.height / 2) / camera.scale + camera.y });

export function pan(dx, dy) {
  camera.fitted = false;
  camera.x -= dx / camera.scale;
  camera.y -= dy / camera.scale;
}

export function zoom(factor, px = camera.width / 2, py = camera.height / 2) {
  const dx = px - camera.width / 2, dy = py - camera.height / 2;
  pan(-dx, -dy);
  camera.scale = clamp(camera.scale * factor, whole / 3, Math.max(whole * 3, 300 / spacing));
  pan(dx, dy);
}

export function reveal({ px, py }) {
  const dx = clamp(px, 24, camera.width - 24) - px, dy = clamp(py, 24, camera.height - 24) - py;
  if (dx || dy) pan(dx * 2, dy * 2);
}

$('zoom-in').onclick = () => zoom(1.4);
$('zoom-out').onclick = () => zoom(1 / 1.4);
$('fit').onclick = () => (camera.fitted = true);
