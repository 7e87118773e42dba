// The legend begins with the token and the wave. Each other mark joins it when it is first drawn.
import { $, make, surface } from './dom.js';
import { arrowhead, badge, circle, faded, fill, ledger, line, message, messageColour, stroke, timeMark, timerArc, token } from './marks.js';
import { model } from './model.js';
import { tape } from './tape.js';

const X = 12, Y = 11;
const always = () => true;
const flying = (kind) => [
  (c) => fill(c, messageColour(kind), () => message(c, kind, X, Y, 0, 6)),
  () => model.flights.some((flight) => messageColour(flight.kind) === messageColour(kind)),
];
const badged = (state) => [(c) => badge(c, state, X, Y, 7), () => model.nodes.some((node) => node[state])];
const tinted = (colour, is) => [(c) => faded(c, 0.3, () => fill(c, colour, () => circle(c, X, Y, 8))), () => model.nodes.some(is)];
const marked = (kind) => [(c) => timeMark(c, kind, X, Y - 2), () => tape.marks.some((mark) => mark.kind === kind)];

const ITEMS = [
  ['token', 'Whoever holds it may act', (c) => token(c, X, Y, 5), always],
  ['wave', 'Runs down the tree, and refills each timer', flying('wave')[0], always],
  ['timer', 'When it runs out, the node suspects that the token is lost', (c) => stroke(c, 'timer', 2.5, () => timerArc(c, X, Y, 6.5, 0.72)), always],
  ['tree', 'Each arrow leads to a node’s father. The wave comes the other way', (c) => {
    stroke(c, 'tree', 2.5, () => line(c, 3, Y, 15, Y));
    fill(c, 'tree', () => arrowhead(c, 22, Y, 0, 9));
  }, always],
  ['claim', 'Asks everyone whether there is a token', ...flying('claim')],
  ['claiming', 'Will create a token unless it is answered', ...badged('claiming')],
  ['summons', 'Calls the token to a node that wants the lock', ...flying('summons')],
  ['other', 'A small message of the guards, or of named locks. Pause, and click one to open it', ...flying('other')],
  ['no father', 'The link to its father is gone, so a wave may miss it', ...badged('orphan')],
  ['lock', 'Keeps the token until it is released', ...badged('leased')],
  ['waiting', 'Has summoned the token, and waits for the lock', ...badged('waiting')],
  ['ledger', 'Who holds each named lock, and who waits. The token carries it', (c) => ledger(c, X, Y, 7), () => model.tokens.some(({ content }) => content?.ledger)],
  ['vote', 'A voter backs the token, for one timeout', ...flying('vote')],
  ['majority', 'A voter on the side that has most of the voters', ...tinted('answer', (node) => node.voter)],
  ['outvoted', 'On a side with no majority of the voters, so it must wait', ...tinted('muted', (node) => node.outvoted)],
  ['cannot grant', 'A token that cannot get the votes of a majority', (c) => token(c, X, Y, 6, true), () => model.tokens.some(({ at }) => at.powerless)],
  ['sick', 'Its links are slow or lossy', ...tinted('bad', (node) => node.sick)],
  ['stepped back', 'Could not get its votes, and leaves the token to the others for a while', ...badged('steppedBack')],
  ['new token', 'On the line of time: a token was created', ...marked('minted')],
  ['merge', 'On the line of time: two tokens became one', ...marked('merged')],
];

let met = new Set();

export function drawLegend() {
  const items = ITEMS.filter((item) => met.has(item)), canvases = items.map(() => make('canvas', { ariaHidden: 'true' }));
  $('legend').replaceChildren(...items.map(([name, title], i) => make('li', { title }, canvases[i], name)));
  items.forEach(([, , draw], i) => draw(surface(canvases[i]).c));
}

export function showLegend(frame, before) {
  const fresh = frame.setup !== before?.setup;
  if (fresh) met = new Set();
  const news = ITEMS.filter((item) => !met.has(item) && item[3]());
  news.forEach((item) => met.add(item));
  if (news.length) drawLegend();
}
