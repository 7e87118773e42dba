// The header and the fault buttons.
import { camera } from './camera.js';
import { $, meet, toast } from './dom.js';
import { isLink, isLive, isNode, model } from './model.js';
import { sides, words } from './parts.js';
import { toggleLinking } from './pointer.js';
import { MOVING } from './radios.js';
import { post } from './server.js';
import { tape } from './tape.js';
import { act, toPresent } from './time.js';

const TOPOLOGIES = [
  'ring:12', 'grid:5x4', 'tree:15', 'star:9', 'complete:7', 'lollipop:6+4', 'hypercube:4',
  'small-world:30', 'scale-free:50', 'geometric:120', 'grid:24x16',
];

const any = (list) => list[Math.floor(Math.random() * list.length)];
const goingOn = (command) => model.frame.lasting.some((line) => line.startsWith(`${command} `));

function split() {
  const both = sides();
  if (both) act(`partition ${words(both[0])}`);
  else toast('There is nothing left to split.');
}

function contend() {
  const running = model.nodes.filter((node) => !node.crashed), stride = Math.ceil(running.length / 3);
  act(goingOn('contend') ? 'contend 0' : `contend 0.2T ${words(running.filter((_, i) => i % stride === 0))}`);
}

function addNode() {
  const { chosen } = model, near = isNode(chosen) || isLink(chosen) ? chosen : any(model.links.filter(isLive)) ?? any(model.nodes);
  const names = new Set(model.nodes.map((node) => node.word));
  let name = names.size;
  while (names.has(`${name}`)) name++;
  act(`join ${name} ${near ? words(isLink(near) ? [near.a, near.b] : [near]) : '@random'}`);
}

const ACTIONS = {
  duplicate: () => act(`duplicate-token ${model.chosen?.word ?? '@random'}`),
  split,
  churn: () => act(goingOn('churn') ? 'churn 0s' : 'churn 0.3T'),
  contend,
  heal: () => act(['heal', ...model.nodes.filter((node) => node.crashed).map((node) => `restart ${node.word}`)].join('; ')),
  voters: () => act(model.setup.voters ? 'voters none' : 'voters all'),
  'add-link': () => toggleLinking(),
  'add-node': addNode,
  tidy: () => {
    for (const node of model.nodes) node.home = node.given;
    camera.fitted = true;
    post('layout');
  },
};

for (const [id, action] of Object.entries(ACTIONS)) {
  $(id).onclick = () => {
    toPresent(); // what an action does depends on the network that there is now
    if (model.frame) action();
  };
}
for (const button of document.querySelectorAll('[data-line]')) button.onclick = () => act(button.dataset.line);
$('more').onclick = () => ($('more').ariaPressed = String(document.body.classList.toggle('full')));
$('topology').onchange = ({ target }) => act(`topology ${JSON.stringify(target.value)}`).then((ok) => ok || (target.value = model.setup.topology));

export function showControls({ setup, speed, upkeep }, before) {
  const used = {
    'line-of-time': tape.marks.length, speed: speed && speed !== 1, rules: setup.rules !== 'guarded' || setup.voters,
    zoom: !camera.fitted || model.nodes.length > 100, churn: goingOn('churn'), contend: goingOn('contend'),
  };
  for (const [id, is] of Object.entries(used)) if (is) meet(id);
  if (upkeep !== before?.upkeep) $('upkeep').checked = upkeep;
  for (const command of ['churn', 'contend']) $(command).ariaPressed = String(goingOn(command));
  if (setup === before?.setup) return;
  const choices = new Set([setup.first, setup.default, setup.topology, MOVING, ...TOPOLOGIES]);
  const name = (spec) => (spec === setup.default || spec === MOVING ? spec.split(',')[0] : spec.split(/[/\\]/).at(-1));
  $('topology').replaceChildren(...[...choices].map((spec) => new Option(name(spec), spec, false, spec === setup.topology)));
  for (const set of ['no-wave', 'paper', 'guarded']) $(`rules-${set}`).ariaPressed = String(set === setup.rules);
  $('voters').ariaPressed = String(Boolean(setup.voters));
  $('tidy').hidden = Boolean(setup.side);
}
