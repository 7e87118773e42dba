import { $, make, surface } from './dom.js';
import { arrowhead, badge, circle, faded, fill, line, message, messageColour, stroke, timeMark, timerArc, token } from './marks.js';

const X = 12, Y = 11;
const flying = (kind) => (c) => fill(c, messageColour(kind), () => message(c, kind, X, Y, 0, 6));
const badged = (state) => (c) => badge(c, state, X, Y, 7);
const tinted = (colour) => (c) => faded(c, 0.3, () => fill(c, colour, () => circle(c, X, Y, 8)));

const ITEMS = [
  ['token', 'Whoever holds it may act', (c) => token(c, X, Y, 5)],
  ['tree', 'Each arrow leads to a node’s father. The wave comes the other way', (c) => {
    stroke(c, 'tree', 2.5, () => line(c, 3, Y, 15, Y));
    fill(c, 'tree', () => arrowhead(c, 22, Y, 0, 9));
  }],
  ['timer', 'When it runs out, the node suspects that the token is lost', (c) => stroke(c, 'timer', 2.5, () => timerArc(c, X, Y, 6.5, 0.72))],
  ['wave', 'Runs down the tree, and refills each timer', flying('wave')],
  ['claim', 'Asks everyone whether there is a token', flying('claim')],
  ['summons', 'Calls the token to a node that wants the lock', flying('summons')],
  ['other', 'A small message of the guards. Pause, and click one to open it', flying('other')],
  ['claiming', 'Will create a token unless it is answered', badged('claiming')],
  ['no father', 'The link to its father is gone, so a wave may miss it', badged('orphan')],
  ['lock', 'Keeps the token until it is released', badged('leased')],
  ['waiting', 'Has summoned the token, and waits for the lock', badged('waiting')],
  ['vote', 'A voter backs the token, for one timeout', flying('vote')],
  ['majority', 'A voter on the side that has most of the voters', tinted('answer')],
  ['outvoted', 'On a side with no majority of the voters, so it must wait', tinted('muted')],
  ['new token', 'On the line of time: a token was created', (c) => timeMark(c, 'minted', X, Y - 2)],
  ['merge', 'On the line of time: two tokens became one', (c) => timeMark(c, 'merged', X, Y - 2)],
];

export function drawLegend() {
  const canvases = ITEMS.map(() => make('canvas', { ariaHidden: 'true' }));
  $('legend').replaceChildren(...ITEMS.map(([name, title], i) => make('li', { title, className: /voter/.test(title) ? 'voting' : '' }, canvases[i], name)));
  ITEMS.forEach(([, , draw], i) => draw(surface(canvases[i]).c));
}
