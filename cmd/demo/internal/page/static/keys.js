// The keyboard, and the list of its keys.
import { $, make, meet } from './dom.js';
import { inspect, openNextMessage, openNextToken } from './inspector.js';
import { showAnswer } from './journal.js';
import { toggleLinking } from './pointer.js';
import { turnPage } from './tour.js';

const listed = [
  ['Page Down', 'Go on in the tour'], ['Page Up', 'Go back in the tour'], ['O', 'Open a token'], ['M', 'Open a message'],
  ['Arrows', 'On the graph, choose a node; with Shift, pan'], ['Enter', 'Go to the actions of the chosen node'], ['Esc', 'Close the card'], ['/', 'Type a command'],
];

const keys = new Map();
for (const button of document.querySelectorAll('[data-key]')) {
  keys.set(button.dataset.key, button);
  button.ariaKeyShortcuts = button.dataset.key;
  listed.push([button.dataset.key.toUpperCase(), button.title]);
  button.title += ` (${button.dataset.key.toUpperCase()})`;
  if (!button.matches('.bare')) button.append(make('kbd', { ariaHidden: 'true' }, button.dataset.key));
}
keys.set('=', $('zoom-in'));
$('keys').onclick = () => showAnswer('Keys', listed.map(([key, does]) => `  ${key}  ${does}`).join('\n'));

document.onkeydown = (event) => {
  const { key, target } = event;
  if (key === 'Escape' && !$('answer').open) {
    toggleLinking(false);
    inspect(null);
    if (target === $('line')) target.blur();
    return;
  }
  if (event.ctrlKey || event.metaKey || event.altKey || target.matches('#line, select, dialog *')) return;
  if (event.repeat && !',.[]'.includes(key)) return;
  if (key.startsWith('Page') && !target.matches('input[type=range], ol')) turnPage(key === 'PageDown');
  else if (key === '/') meet('prompt').firstElementChild.focus();
  else if (key === 'o') openNextToken();
  else if (key === 'm') openNextMessage();
  else if (key === ' ' && target.matches('body, canvas')) $('play').click();
  else if (keys.has(key.toLowerCase())) keys.get(key.toLowerCase()).click();
  else return;
  event.preventDefault();
};
