// The journal, and the command line below it.
import { $, make } from './dom.js';
import { post } from './server.js';

const KEPT = 300;
const list = $('entries');

function append(items, jump) {
  const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
  list.append(...items);
  while (list.children.length > KEPT) list.firstChild.remove();
  if (atEnd || jump) list.scrollTop = list.scrollHeight;
}

export function showEntries(entries = [], first) {
  if (first) list.replaceChildren();
  if (!entries.length) return;
  append(entries.slice(-KEPT).map(({ at, kind, text }) => make('li', {}, make('time', {}, `${at.toFixed(1)} s`), make('span', { className: kind }, text))));
}

// A card that opens above the journal takes room from it.
new ResizeObserver(() => (list.scrollTop = list.scrollHeight)).observe(list);

const typed = [];
let back = 0;

$('prompt').onsubmit = async (event) => {
  event.preventDefault();
  const line = $('line').value.trim();
  if (!line) return;
  typed.unshift(line);
  $('line').value = '';
  back = 0;
  const { output, error } = await post('command', { line });
  append(Object.entries({ output, error }).filter(([, text]) => text).map(([className, text]) => make('li', { className }, text)), true);
};

$('line').onkeydown = (event) => {
  const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!step || back + step < 0 || back + step > typed.length) return;
  event.preventDefault();
  back += step;
  event.target.value = typed[back - 1] ?? '';
};
