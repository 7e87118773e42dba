// The card for the chosen node or link.
import { $, make, seconds, setText } from './dom.js';
import { across, isLink, isLive, model } from './model.js';
import { run } from './server.js';

const MOST_LINKS = 24;

const title = (node) => (node.label === node.word || JSON.stringify(node.label) === node.word ? node.word : `${node.word} (${node.label})`);

export function inspect(thing) {
  model.chosen = thing;
  showInspector();
}

function describeNode(node) {
  const { word } = node;
  const states = Object.entries({
    crashed: node.crashed,
    'has a token': model.tokens.includes(node),
    'has the lock': node.leased,
    'waits for the lock': node.waiting,
    paused: node.paused,
    claiming: node.claiming,
    'has lost its father': node.orphan,
  }).filter(([, is]) => is).map(([state]) => state);
  const lock = node.leased ? ['Release', `release ${word}`] : node.waiting ? ['Stop waiting', `release ${word}`] : ['Take the lock', `acquire ${word}`];
  return {
    title: `Node ${title(node)}`,
    facts: {
      state: states.join(', ') || 'running',
      timer: node.crashed ? '–' : `${seconds(node.timer * model.setup.timeout)} of ${seconds(model.setup.timeout)}`,
      father: node.father ? title(node.father) : '–',
      visits: `${node.visits}, against ${node.expected.toFixed(1)} expected (${(node.share * 100).toPrecision(2)}%)`,
    },
    actions: node.crashed ? [['Restart', `restart ${word}`]] : [
      ['Crash', `crash ${word}`], lock, ['Pause', `pause ${word} 2T`],
      ['Empty its timer', `corrupt-timer ${word}`], ['Cut off', `partition ${word}`], ['Remove', `leave ${word}`],
    ],
    links: node.links.slice(0, MOST_LINKS).map((link) => [`to ${across(link, node).label}${link.cut ? ' (cut)' : ''}`, link]),
    caption: node.links.length > MOST_LINKS ? `${MOST_LINKS} of ${node.links.length} links` : 'Links',
  };
}

function describeLink(link) {
  const { a, b } = link, ends = `${a.word} ${b.word}`, back = `${b.word} ${a.word}`;
  const child = [a, b].find((end) => end.parent === across(link, end));
  return {
    title: `Link ${title(a)} – ${title(b)}`,
    facts: {
      state: link.cut ? 'cut' : isLive(link) ? 'up' : 'down, since an end has crashed',
      tree: child ? `${child.parent.word} is the father of ${child.word}` : 'not in the token’s tree',
    },
    actions: link.cut ? [['Mend', `link ${ends}`]] : [
      ['Cut', `cut ${ends}`], ['Lose half', `lose 50% ${ends}; lose 50% ${back}`], ['Slow down', `delay 0.2T ${ends}; delay 0.2T ${back}`],
    ],
    links: [a, b].map((end) => [end.label, end]),
    caption: 'Ends',
  };
}

// sync changes a list in place, so that the button with the focus keeps it.
function sync(parent, items, create, change) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  items.forEach((item, i) => change(parent.children[i] ?? parent.appendChild(create(i)), item));
}

function button(element, [label, action]) {
  setText(element, label);
  element.onclick = action;
}

export function showInspector() {
  const { chosen } = model, card = $('inspector'), hadFocus = card.contains(document.activeElement);
  card.hidden = !chosen;
  if (chosen) {
    const about = isLink(chosen) ? describeLink(chosen) : describeNode(chosen);
    setText($('chosen'), about.title);
    sync($('facts'), Object.entries(about.facts).flat(), (i) => make(i % 2 ? 'dd' : 'dt'), setText);
    sync($('actions'), about.actions.map(([label, line]) => [label, () => run(line)]), () => make('button'), button);
    const links = [[about.caption, null], ...about.links.map(([label, thing]) => [label, () => inspect(thing)])];
    sync($('links'), links, (i) => (i ? make('button') : make('span', { className: 'muted' })), button);
  } else {
    $('actions').replaceChildren();
  }
  if (hadFocus && (!chosen || !card.contains(document.activeElement))) ($('actions').firstChild ?? $('graph')).focus({ preventScroll: true });
}

$('unchoose').onclick = () => inspect(null);
