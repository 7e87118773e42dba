// The header, the fault buttons and their keys.
import { camera } from './camera.js';
import { $, make, setText, toast } from './dom.js';
import { inspect } from './inspector.js';
import { isLink, isLive, model, neighbours } from './model.js';
import { toggleLinking } from './pointer.js';
import { post, run } from './server.js';

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 10, 30, 100];
const TOPOLOGIES = [
  'ring:12', 'grid:5x4', 'tree:15', 'star:9', 'complete:7', 'lollipop:6+4', 'hypercube:4',
  'small-world:30', 'scale-free:50', 'geometric:120', 'grid:24x16',
];

const any = (list) => list[Math.floor(Math.random() * list.length)];
const words = (nodes) => nodes.map((node) => node.word).join(' ');
const churning = () => model.frame.lasting?.some((line) => line.startsWith('churn')) ?? false;

// grow spreads from a node through the allowed ones, leftmost first.
function grow(from, allowed, size = Infinity) {
  const taken = new Set(), edge = new Set([from]);
  while (edge.size && taken.size < size) {
    const next = [...edge].reduce((a, b) => (a.x <= b.x ? a : b));
    edge.delete(next);
    taken.add(next);
    for (const node of neighbours(next)) if (allowed(node) && !taken.has(node)) edge.add(node);
  }
  return taken;
}

function largestPart(nodes) {
  const left = new Set(nodes);
  let largest = [];
  for (const node of left) {
    const part = grow(node, (n) => left.has(n));
    part.forEach((n) => left.delete(n));
    if (part.size > largest.length) largest = [...part];
  }
  return largest;
}

// split cuts the largest part into two that are each connected.
function split() {
  const whole = largestPart(model.nodes.filter((node) => !node.crashed));
  if (whole.length < 2) return toast('There is nothing left to split.');
  const half = grow(whole.reduce((a, b) => (a.x <= b.x ? a : b)), () => true, whole.length >> 1);
  run(`partition ${words(largestPart(whole.filter((node) => !half.has(node))))}`);
}

function addNode() {
  const near = model.chosen ?? any(model.links.filter(isLive)) ?? any(model.nodes);
  const names = new Set(model.nodes.map((node) => node.word));
  let name = names.size;
  while (names.has(`${name}`)) name++;
  run(`join ${name} ${near ? words(isLink(near) ? [near.a, near.b] : [near]) : '@random'}`);
}

const setSpeed = () => run(`speed ${SPEEDS[$('speed').value]}`);

const ACTIONS = {
  duplicate: () => run(`duplicate-token ${model.chosen?.word ?? '@random'}`),
  split,
  churn: () => run(churning() ? 'churn 0s' : 'churn 0.3T'),
  heal: () => run(['heal', ...model.nodes.filter((node) => node.crashed).map((node) => `restart ${node.word}`)].join('; ')),
  'add-link': () => toggleLinking(),
  'add-node': addNode,
  play: () => (model.frame.speed ? run('speed 0') : setSpeed()),
  tidy: () => {
    for (const node of model.nodes) node.home = node.given;
    camera.fitted = true;
    post('layout');
  },
};

for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = () => model.frame && action();
for (const button of document.querySelectorAll('[data-line]')) button.onclick = () => run(button.dataset.line);
$('speed').oninput = setSpeed;
$('topology').onchange = ({ target }) => run(`topology ${JSON.stringify(target.value)}`).then((ok) => ok || (target.value = model.setup.topology));

const keys = new Map();
for (const button of document.querySelectorAll('[data-key]')) {
  keys.set(button.dataset.key, button);
  button.ariaKeyShortcuts = button.dataset.key;
  if (button.title) button.title += ` (${button.dataset.key.toUpperCase()})`;
  if (!button.closest('#zoom')) button.append(make('kbd', { ariaHidden: 'true' }, button.dataset.key));
}
keys.set('=', $('zoom-in'));

document.onkeydown = (event) => {
  const { key, target } = event;
  if (key === 'Escape') {
    toggleLinking(false);
    inspect(null);
    if (target === $('line')) target.blur();
    return;
  }
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || target.matches('#line, select')) return;
  if (key === '/') $('line').focus();
  else if (key === ' ' && target.matches('body, canvas')) $('play').click();
  else if (keys.has(key.toLowerCase())) keys.get(key.toLowerCase()).click();
  else return;
  event.preventDefault();
};

let shownSpeed;

export function showControls(frame) {
  if (frame.setup) {
    const { topology, first, rules } = frame.setup;
    const choices = new Set([first, frame.setup.default, topology, ...TOPOLOGIES]);
    const name = (spec) => (spec === frame.setup.default ? spec.split(',')[0] : spec.split(/[/\\]/).at(-1));
    $('topology').replaceChildren(...[...choices].map((spec) => new Option(name(spec), spec, false, spec === topology)));
    for (const set of ['paper', 'guarded']) $(`rules-${set}`).ariaPressed = String(set === rules);
  }
  $('churn').ariaPressed = String(churning());
  if (frame.speed === shownSpeed) return;
  shownSpeed = frame.speed;
  $('play').firstChild.textContent = frame.speed ? 'Pause' : 'Resume';
  $('play').classList.toggle('primary', !frame.speed);
  setText($('speed-text'), `${frame.speed}×`);
  $('speed').ariaValueText = `${frame.speed} times`;
  if (frame.speed && !$('speed').matches(':active')) $('speed').value = SPEEDS.findIndex((speed) => speed >= frame.speed);
}
