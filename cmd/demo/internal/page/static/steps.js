// The card that says, while time stands still, which rules have just fired.
import { $, make } from './dom.js';
import { model } from './model.js';
import { run } from './server.js';
import { beside } from './tape.js';
import { running } from './time.js';

const COLUMNS = 16;

// mergeTable has a column for each node and a row for each token. A cell is that node's father.
function mergeTable({ weaker, stronger, result }, frame) {
  const word = (place) => frame.drawing.nodes[place]?.word ?? '·';
  const taken = (i) => result && stronger[i] < 0 && weaker[i] >= 0 && result[i] === weaker[i];
  const interest = (i) => (taken(i) ? 0 : weaker[i] >= 0 || stronger?.[i] >= 0 ? 1 : 2);
  const places = [...weaker.keys()].sort((a, b) => interest(a) - interest(b)).slice(0, COLUMNS).sort((a, b) => a - b);
  const row = (name, table, lit = () => false) => (table
    ? [make('tr', {}, make('th', { scope: 'row' }, name), ...places.map((i) => make('td', { className: lit(i) ? 'taken' : '' }, word(table[i]))))] : []);
  const part = weaker.length > COLUMNS ? `, for ${COLUMNS} of the ${weaker.length} nodes` : '';
  return make('div', { className: 'merge', tabIndex: 0 }, make('table', {},
    make('caption', {}, `Each node’s father in the tables${part}`),
    make('tr', {}, make('th', {}, 'node'), ...places.map((i) => make('th', { scope: 'col' }, word(i)))),
    ...row('weaker', weaker, taken), ...row('stronger', stronger), ...row('goes on', result, taken)));
}

let shown;

// Steps in a row of one rule share its heading.
function listed({ rule, meaning, text, merge }, previous, frame) {
  const heading = rule && rule !== previous?.rule ? [make('p', {}, make('b', { className: 'rule' }, rule), meaning)] : [];
  return make('li', {}, ...heading, make('p', {}, text), ...(merge ? [mergeTable(merge, frame)] : []));
}

export function showSteps() {
  $('steps').hidden = running();
  if (running()) return;
  let { frame } = model;
  while (!frame.steps.length && beside(frame, -1)?.setup === frame.setup) frame = beside(frame, -1);
  if (frame === shown) return;
  shown = frame;
  $('fired').replaceChildren(...frame.steps.map((step, i) => listed(step, frame.steps[i - 1], frame)));
}

$('upkeep').onchange = ({ target }) => run(`upkeep ${target.checked ? 'on' : 'off'}`);
