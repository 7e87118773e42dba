// The card for what is chosen: a node, a link, a token or a message.
import { $, make, percent, seconds, setText, sync, toast } from './dom.js';
import { across, isLink, isLive, isNode, model } from './model.js';
import { chosenToken, describeMessage, describeToken, tokenChoice } from './opened.js';
import { carry } from './radios.js';
import { act } from './time.js';
import { messagesInFlight } from './traffic.js';

const MOST_LINKS = 24, MOST_ENTRIES = 48;

const title = (node) => (node.label === node.word || JSON.stringify(node.label) === node.word ? node.word : `${node.word} (${node.label})`);

export function inspect(thing) {
  model.chosen = thing;
  showInspector();
}

export function openNextToken() {
  const { tokens, chosen } = model, next = tokens[(tokens.indexOf(chosen?.last && chosenToken(chosen)) + 1) % tokens.length];
  if (next) inspect(tokenChoice(next));
  else toast('There is no token at this instant.');
}

export function openNextMessage() {
  const all = messagesInFlight(), next = all[(all.findIndex(({ seq }) => seq === model.chosen?.seq) + 1) % all.length];
  if (next) inspect(next);
  else toast('No message but a token is on a link at this instant. Step until one is.');
}

function describeNode(node) {
  const { word } = node;
  const states = Object.entries({
    crashed: node.crashed,
    'has a token': model.tokens.some(({ at, flight }) => at === node && !flight),
    'has the lock': node.leased,
    'waits for the lock': node.waiting,
    paused: node.paused,
    sick: node.sick,
    'has stepped back': node.steppedBack,
    'is left out': node.leftOut,
    votes: node.voter,
    'has no majority': node.outvoted,
    claiming: node.claiming,
    'has lost its father': node.orphan,
  }).filter(([, is]) => is).map(([state]) => state);
  const lock = node.leased ? ['Release', `release ${word}`] : node.waiting ? ['Stop waiting', `release ${word}`] : ['Take the lock', `acquire ${word}`];
  const [wish] = node.names, unlock = wish && [`${wish.fence ? 'Unlock' : 'Stop waiting for'} ${wish.name}`, `unlock ${word} ${wish.name}`];
  const named = model.setup.rules === 'guarded' ? [unlock ?? ['Lock a name', `lock ${word} printer`]] : [];
  return {
    title: `Node ${title(node)}`,
    about: node.sick && !model.setup.voters ? 'With voters, a sick node that wants the lock would step back.' : '',
    facts: {
      state: states.join(', ') || 'running',
      timer: node.crashed ? '–' : `${seconds(node.timer * model.setup.timeout)} of ${seconds(model.setup.timeout)}`,
      father: node.father ? title(node.father) : '–',
      visits: `${node.visits}, against ${node.expected.toFixed(1)} expected (${percent(node.share)})`,
    },
    actions: node.crashed ? [['Restart', `restart ${word}`]] : [
      ['Crash', `crash ${word}`], lock, ...named, ['Pause', `pause ${word} 2T`],
      ['Empty its timer', `corrupt-timer ${word}`], ['Cut off', `partition ${word}`], ['Remove', `leave ${word}`],
      ...['slow', 'lossy', 'deaf'].map((how) => [`Make it ${how}`, `sick ${word} ${how}`]),
      ...(model.setup.side ? [carry(node)] : []),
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
      tree: child ? `${child.parent.word} is the father of ${child.word}` : 'not in the tree',
    },
    actions: link.cut ? [['Mend', `link ${ends}`]] : [
      ['Cut', `cut ${ends}`], ['Lose half', `lose 50% ${ends}; lose 50% ${back}`], ['Slow down', `delay 0.2T ${ends}; delay 0.2T ${back}`],
    ],
    links: [a, b].map((end) => [end.label, end]),
    caption: 'Ends',
  };
}

function button(element, [label, action]) {
  setText(element, label);
  element.onclick = action;
}

export function showInspector() {
  const { chosen } = model, card = $('inspector'), hadFocus = card.contains(document.activeElement);
  card.hidden = !chosen;
  if (chosen) {
    const describe = isNode(chosen) ? describeNode : isLink(chosen) ? describeLink : chosen.kind ? describeMessage : describeToken;
    const { title: heading, about = '', facts = {}, table = [], actions = [], links: related = [], caption = '' } = describe(chosen);
    setText($('chosen'), heading);
    setText($('about'), about);
    if (table.length) facts.table = `each node’s father, drawn in the picture${table.length > MOST_ENTRIES ? `; ${MOST_ENTRIES} of ${table.length} here` : ''}`;
    sync($('facts'), Object.entries(facts).flat(), (i) => make(i % 2 ? 'dd' : 'dt'), setText);
    const entry = ([node, father]) => (node === father ? `${node.word} is the root` : `${node.word} → ${father.word}`);
    sync($('table'), table.slice(0, MOST_ENTRIES).map(entry), () => make('li'), setText);
    sync($('actions'), actions.map(([label, line]) => [label, () => act(line)]), () => make('button'), button);
    const links = [[caption, null], ...related.map(([label, thing]) => [label, () => inspect(thing)])];
    sync($('links'), links, (i) => (i ? make('button') : make('span', { className: 'muted' })), button);
  } else {
    $('actions').replaceChildren();
  }
  if (hadFocus && (!chosen || !card.contains(document.activeElement))) ($('actions').firstChild ?? $('graph')).focus({ preventScroll: true });
}

$('unchoose').onclick = () => inspect(null);
