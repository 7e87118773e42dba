// The journal, and the command line below it.
import { $, make, setText } from './dom.js';
import { post } from './server.js';
import { tape } from './tape.js';
import { toPresent } from './time.js';

const KEPT = 300;
const list = $('entries');

function append(items, jump) {
  const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
  list.append(...items);
  while (list.children.length > KEPT) list.firstChild.remove();
  if (atEnd || jump) list.scrollTop = list.scrollHeight;
}

let shown = 0, session;

// showEntries shows the journal as it was at a frame.
export function showEntries({ lastEntry, setup }) {
  const back = lastEntry < shown || setup.session !== session;
  if (back) list.replaceChildren();
  const entries = tape.entries.filter(({ seq }) => seq <= lastEntry && (back || seq > shown)).slice(-KEPT);
  [shown, session] = [lastEntry, setup.session];
  if (!entries.length) return;
  append(entries.map(({ at, kind, text }) => make('li', {}, make('time', {}, `${at.toFixed(1)} s`), make('span', { className: kind }, text))), back);
}

// An answer of several lines has a window of its own. One of two columns, as help has, can wrap in the second.
export function showAnswer(line, output) {
  setText($('asked'), line);
  $('output').replaceChildren(...output.split('\n').map((row) => {
    const [, name, value] = row.match(/^ {2}(\S.*?) {2,}(\S.*)$/) ?? row.match(/^ {2}(\S.{9}) (\S.*)$/) ?? [];
    return name ? make('p', { className: 'pair' }, make('code', {}, name), make('span', {}, value)) : make('p', { className: /^ /.test(row) ? 'row' : '' }, row);
  }));
  $('answer').showModal();
  $('output').scrollTop = 0;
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
  toPresent();
  let { output, error } = await post('command', { line });
  if (output?.includes('\n') && !line.startsWith('step')) output = showAnswer(line, output);
  append(Object.entries({ output, error }).filter(([, text]) => text).map(([className, text]) => make('li', { className }, text)), true);
};

$('line').onkeydown = (event) => {
  const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!step || back + step < 0 || back + step > typed.length) return;
  event.preventDefault();
  back += step;
  event.target.value = typed[back - 1] ?? '';
};
