import { $, make, surface } from './dom.js';
import { arrowhead, badge, circle, cross, fill, line, message, messageColour, stroke, timerArc, token } from './marks.js';

const X = 12, Y = 11;
const flying = (kind) => (c) => fill(c, messageColour(kind), () => message(c, kind, X, Y, 0, 6));
const badged = (state) => (c) => badge(c, state, X, Y, 7);

const ITEMS = [
  ['token', 'Whoever holds it may act', (c) => token(c, X, Y, 5)],
  ['tree', 'The token remembers where it last went from each node: that node’s father', (c) => {
    stroke(c, 'tree', 2.5, () => line(c, 3, Y, 15, Y));
    fill(c, 'tree', () => arrowhead(c, 22, Y, 0, 9));
  }],
  ['timer', 'When it runs out, the node suspects that the token is lost', (c) => stroke(c, 'timer', 2.5, () => timerArc(c, X, Y, 6.5, 0.72))],
  ['wave', 'Runs down the tree, and refills each timer', flying('wave')],
  ['claim', 'Asks everyone whether there is a token', flying('claim')],
  ['answer', 'Says that there is one, and cancels the claims', flying('answer')],
  ['other', 'A summons for the token, a report of a changed link, or a trail', flying('summons')],
  ['claiming', 'Will create a token unless it is answered', badged('claiming')],
  ['no father', 'The link to its father is gone, so a wave may miss it', badged('orphan')],
  ['lock', 'Keeps the token until it is released', badged('leased')],
  ['waiting', 'Has summoned the token, and waits for the lock', badged('waiting')],
  ['paused', 'Stalled, and its neighbours do not know', badged('paused')],
  ['crashed', 'Stopped, with all that it held', (c) => {
    stroke(c, 'rim', 1, () => circle(c, X, Y, 7.5), [2, 3]);
    stroke(c, 'bad', 2, () => cross(c, X, Y, 3));
  }],
  ['cut', 'A link that is down until it is healed', (c) => {
    stroke(c, 'bad', 1.2, () => line(c, 2, Y, 22, Y), [2, 4]);
    stroke(c, 'bad', 2, () => cross(c, X, Y, 3));
  }],
];

export function drawLegend() {
  const canvases = ITEMS.map(() => make('canvas', { ariaHidden: 'true' }));
  $('legend').replaceChildren(...ITEMS.map(([name, title], i) => make('li', { title }, canvases[i], name)));
  ITEMS.forEach(([, , draw], i) => draw(surface(canvases[i]).c));
}
