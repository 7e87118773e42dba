// The mouse, fingers and arrow keys on the graph.
import { camera, pan, reveal, toPlane, zoom } from './camera.js';
import { $, clamp, toast } from './dom.js';
import { inspect } from './inspector.js';
import { isLink, isNode, model } from './model.js';
import { tokenChoice } from './opened.js';
import { drag } from './radios.js';
import { act } from './time.js';
import { messagesInFlight, placeOf } from './traffic.js';

export const pointer = {
  over: null, // the node or link under it
  stroke: null, // a line that is being drawn
};

const canvas = $('graph');
const fingers = new Map();
let press = null;
let linking = null; // while a link is being added: {from}

function distanceToLink({ a, b }, { px, py }) {
  const dx = b.px - a.px, dy = b.py - a.py;
  const t = clamp(((px - a.px) * dx + (py - a.py) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(a.px + t * dx - px, a.py + t * dy - py);
}

function nearest(things, distance, limit) {
  let best = null;
  for (const thing of things) {
    const d = distance(thing);
    if (d < limit) [best, limit] = [thing, d];
  }
  return best;
}

const away = (a, b) => Math.hypot(a.px - b.px, a.py - b.py);
const nodeAt = (at) => nearest(model.nodes, (n) => away(n, at), camera.radius + 5);

// A token covers its node. A first click there opens the token, and a second one the node.
function thingAt(at) {
  const node = nodeAt(at), r = camera.radius;
  if (linking) return node;
  const token = nearest(model.tokens, (t) => away(t, at), Math.max(r, 8));
  if (token && !(node && model.chosen?.last)) return tokenChoice(token);
  return nearest(messagesInFlight(), (flight) => away(placeOf(flight, r), at), node ? 7 : 14) ?? node ?? nearest(model.links, (l) => distanceToLink(l, at), 10);
}

const place = (event) => ({ px: event.offsetX, py: event.offsetY });

export function toggleLinking(on = !linking) {
  const { chosen } = model;
  if (!on && !linking) return;
  linking = on ? { from: isNode(chosen) ? chosen : null } : null;
  pointer.stroke = null;
  $('add-link').ariaPressed = String(on);
  toast(on ? `Choose ${linking.from ? `a node to link to ${linking.from.label}` : 'two nodes to link'}. Esc cancels.` : '', Infinity);
  if (on) canvas.focus({ preventScroll: true });
}

function pick(thing) {
  const from = linking?.from;
  if (!linking) return inspect(thing);
  if (!isNode(thing) || thing === from) return;
  if (from) act(`link ${from.word} ${thing.word}`);
  inspect(from ? null : thing);
  toggleLinking(!from);
}

function slice({ from, to }) {
  const side = model.nodes.filter((n) => (to.px - from.px) * (n.py - from.py) > (to.py - from.py) * (n.px - from.px));
  if (side.length && side.length < model.nodes.length) act(`partition ${side.map((n) => n.word).join(' ')}`);
}

canvas.onpointerdown = (event) => {
  if (event.button !== 0 || !model.frame) return;
  canvas.setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, place(event));
  press = { from: place(event), thing: thingAt(place(event)), node: nodeAt(place(event)), slicing: event.shiftKey, moved: fingers.size > 1 };
};

canvas.onpointermove = (event) => {
  const at = place(event), last = fingers.get(event.pointerId);
  if (!last || !press) {
    pointer.over = nodeAt(at) ?? thingAt(at);
    pointer.stroke = linking?.from ? { from: linking.from, to: at, colour: 'ink' } : null;
    canvas.style.cursor = pointer.over ? 'pointer' : 'grab';
    return;
  }
  press.moved ||= Math.hypot(at.px - press.from.px, at.py - press.from.py) > 5;
  if (!press.moved) return;
  fingers.set(event.pointerId, at);
  const other = [...fingers.values()].find((finger) => finger !== at);
  if (other) {
    const gap = (finger) => Math.hypot(finger.px - other.px, finger.py - other.py) || 1;
    zoom(gap(at) / gap(last), other.px, other.py);
  } else if (press.slicing) {
    pointer.stroke = { from: press.from, to: at, colour: 'bad' };
  } else if (press.node) {
    camera.fitted = false;
    Object.assign((pointer.over = press.node), { home: toPlane(at.px, at.py), held: true });
    if (model.setup.side) drag(press.node);
  } else {
    pan(at.px - last.px, at.py - last.py);
  }
};

canvas.onpointerup = canvas.onpointercancel = (event) => {
  fingers.delete(event.pointerId);
  if (press && event.type === 'pointerup') {
    if (!press.moved) pick(press.thing);
    else if (press.slicing && pointer.stroke) slice(pointer.stroke);
  }
  if (press?.node) Object.assign(press.node, { held: false, dragged: press.node.telling });
  press = pointer.stroke = null;
};

canvas.onpointerleave = () => (pointer.over = null);
canvas.ondblclick = (event) => thingAt(place(event)) || (camera.fitted = true);

canvas.addEventListener('wheel', (event) => {
  const scrolls = document.documentElement.scrollHeight > innerHeight + 1;
  if (scrolls && !event.ctrlKey) return; // in a narrow window the wheel is the page's
  event.preventDefault();
  zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -100, 100) * (event.ctrlKey ? 0.008 : 0.002)), event.offsetX, event.offsetY);
}, { passive: false });

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function step([dx, dy]) {
  const from = isNode(model.chosen) ? model.chosen : model.chosen?.a ?? model.chosen?.to;
  const next = !from ? model.tokens[0]?.at ?? model.nodes[0] : nearest(model.nodes, (n) => {
    const along = (n.px - from.px) * dx + (n.py - from.py) * dy, aside = (n.px - from.px) * dy - (n.py - from.py) * dx;
    return along > 1 ? along + 2 * Math.abs(aside) : Infinity;
  }, Infinity);
  if (!next) return;
  inspect(next);
  reveal(next);
}

canvas.onkeydown = (event) => {
  const arrow = ARROWS[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey || !model.frame) return;
  if (arrow && event.shiftKey) pan(-60 * arrow[0], -60 * arrow[1]);
  else if (arrow) step(arrow);
  else if (event.key === 'Enter' && linking) pick(model.chosen);
  else if (event.key === 'Enter') $('inspector').querySelector('.actions button')?.focus();
  else return;
  event.preventDefault();
};
