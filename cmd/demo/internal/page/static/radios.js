// The controls of a network whose links change by themselves: radios in motion, or a contact trace.
import { $, setText, surface } from './dom.js';
import { fill } from './marks.js';
import { model } from './model.js';
import { act } from './time.js';

export const MOVING = 'geometric:20,degree=6,seed=1918';
export const startMoving = () => `topology ${MOVING}; move 0.3`;

const SPEEDS = [0, 0.05, 0.1, 0.3, 0.6, 1, 2];

export const placeLine = (node, { x, y }) => `place ${node.word} ${x.toFixed(3)} ${y.toFixed(3)}`;

const outside = ({ home: { x, y } }) => Math.min(x, y) < 0 || Math.max(x, y) > model.setup.side;

// carry returns a label and a line: to take a radio out of everyone's range, or to bring it back.
export function carry(node) {
  const { side } = model.setup, others = model.nodes.filter((other) => other !== node && !outside(other));
  if (!outside(node)) return ['Carry out of range', placeLine(node, { x: node.home.x < side / 2 ? -1.3 : side + 1.3, y: node.home.y })];
  const away = ({ home }) => Math.hypot(home.x - node.home.x, home.y - node.home.y);
  const near = others.sort((a, b) => away(a) - away(b))[0]?.home ?? { x: side / 2, y: side / 2 };
  const inward = (v) => v + (v < side / 2 ? 0.25 : -0.25);
  return ['Bring back', placeLine(node, { x: inward(near.x), y: inward(near.y) })];
}

// drag tells the system where a radio is being taken, one request at a time.
export async function drag(node) {
  node.dragged = true;
  if (node.telling) return;
  node.telling = true;
  for (let told; told !== node.home;) {
    told = node.home;
    await Promise.all([act(placeLine(node, told)), new Promise((resolve) => setTimeout(resolve, 80))]);
  }
  node.telling = false;
  node.dragged = node.held;
}

const move = () => act(`move ${SPEEDS[$('move').value]}${$('free').checked ? ' free' : ''}`);
$('move').onchange = $('free').onchange = move;
$('moving').onclick = () => model.frame && act(startMoving());

function lasting(s) {
  const two = (n) => String(Math.floor(n)).padStart(2, '0'), days = Math.floor(s / 86400);
  return `${days ? `${days} d ` : ''}${two((s / 3600) % 24)}:${two((s / 60) % 60)}:${two(s % 60)}`;
}

const seek = (position) => act(`seek ${(Math.floor(position * 1000) / 1000).toFixed(3)}s ${$('trace-pace').value}`);
$('seek').onchange = () => seek($('seek').value * model.frame.trace.length);
$('trace-pace').onchange = () => seek(model.frame.trace.position);

// drawActivity shows when a trace has links, so that the user can find them.
export function drawActivity() {
  const { activity } = model.setup;
  if (!activity) return;
  const { c, width, height } = surface($('activity')), slot = (width - 14) / activity.length, most = Math.max(1, ...activity);
  fill(c, 'link', () => c.roundRect(7, height - 11, width - 14, 4, 2));
  fill(c, 'timer', () => activity.forEach((links, i) => c.rect(7 + i * slot, height - 11, slot, -(links / most) * (height - 13))));
}

// A control is left alone until the system's word changes, or it would jump back under the user's hand.
function follow(control, value, set) {
  if (control.said !== value && !control.matches(':active')) set((control.said = value));
}

export function showMotion({ lasting: lines, setup, trace }) {
  $('motion').hidden = !setup.side;
  $('trace').hidden = !trace;
  const [, speed = 0, free] = lines.find((line) => line.startsWith('move '))?.split(' ') ?? [];
  follow($('move'), `${speed} ${free}`, () => {
    $('move').value = SPEEDS.findLastIndex((s) => s <= speed);
    if (speed) $('free').checked = Boolean(free);
    $('move').ariaValueText = `${speed} radio ranges in a timeout`;
    setText($('move-text'), speed ? `${speed} ranges per timeout` : 'still');
  });
  if (!trace) return;
  follow($('seek'), Math.round((500 * trace.position) / trace.length), (step) => ($('seek').value = step / 500));
  setText($('seek-text'), ($('seek').ariaValueText = `${lasting(trace.position)} of ${lasting(trace.length)}`));
  follow($('trace-pace'), trace.pace, (pace) => {
    const paces = [...new Set([1, 10, 60, 600, 3600, pace])].sort((a, b) => a - b);
    $('trace-pace').replaceChildren(...paces.map((p) => new Option(`${p}× its own time`, p, false, p === pace)));
  });
}
