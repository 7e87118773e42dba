// The picture of the network, layer by layer.
import { aim, camera, toCanvas } from './camera.js';
import { $, clamp, colours, font, surface } from './dom.js';
import { ripples } from './effects.js';
import { drawLabels } from './labels.js';
import { BADGES, arrowhead, badge, between, circle, cross, faded, fill, heading, join, outer, ringWidth, stroke, text, timerArc } from './marks.js';
import { inFlight, isLink, isLive, isNode, linkBetween, model } from './model.js';
import { chosenToken, openContent, tableOf } from './opened.js';
import { pointer } from './pointer.js';
import { drawFlights, drawTokens, placeOf } from './traffic.js';

const LOW = 0.25; // a timer below this has missed a wave under either rule set
const CROWD = 2000; // with more nodes than this in sight, lines are thin and a node is a dot that turns red when its timer is low

let crowded = false;

const inSight = ({ px, py }) => px > -40 && py > -40 && px < camera.width + 40 && py < camera.height + 40;

export function draw(dt) {
  const { c, width, height } = surface($('graph'));
  aim(width, height, 1 - Math.exp(-dt * 10));
  const r = camera.radius, visible = model.nodes.filter(inSight);
  const recedes = (node) => node.lone && node !== model.chosen && node !== pointer.over, nodes = visible.filter((node) => !recedes(node));
  crowded = nodes.length > CROWD;
  // The tour brings the layers in one by one.
  const layer = (name, paint) => (!model.focus || model.focus.includes(name)) && paint();
  if (model.setup.side) drawField(c);
  if (!crowded) drawVoters(c, r, nodes);
  faded(c, 0.4, () => stroke(c, 'rim', 1, () => visible.forEach((node) => recedes(node) && circle(c, node.px, node.py, r * 0.45))));
  drawChoice(c, r);
  drawLinks(c, r);
  layer('tree', () => drawTree(c, r));
  if (r >= 4) layer('wave', () => drawFlights(c, r, crowded));
  drawNodes(c, r, nodes);
  layer('wave', () => crowded || drawTimers(c, r, nodes));
  if (r < 4) layer('wave', () => drawFlights(c, r, crowded)); // small nodes are so close that they would hide them
  for (const ripple of ripples) drawRipple(c, r, ripple);
  for (const node of nodes.filter((n) => n.claiming)) drawHalo(c, r, node, 'claim', [5, 6]);
  for (const node of nodes.filter((n) => n.sick)) drawHalo(c, r, node, 'bad', [2, 5]);
  const lit = drawTokens(c, r);
  drawOpened(c, r);
  drawVerdicts(c, r, nodes);
  drawLabels(c, r, nodes, lit);
  for (const node of nodes) {
    const state = Object.keys(BADGES).find((name) => node[name]);
    if (state) badge(c, state, node.px + r * 0.95 + 2, node.py - r * 0.95 - 2, clamp(r * 0.45, 5.5, 9));
  }
  if (pointer.stroke) stroke(c, pointer.stroke.colour, 2, () => join(c, pointer.stroke.from, pointer.stroke.to), [7, 6]);
}

// drawField shows the square that the radios move in, and the range of the one that is chosen or held.
function drawField(c) {
  const a = toCanvas({ x: 0, y: 0 }), b = toCanvas({ x: model.setup.side, y: model.setup.side });
  faded(c, 0.55, () => fill(c, 'raised', () => c.roundRect(a.px, a.py, b.px - a.px, b.py - a.py, 10)));
  for (const node of new Set([pointer.over, model.chosen].filter(isNode))) {
    const range = () => circle(c, node.px, node.py, camera.scale);
    faded(c, 0.06, () => fill(c, 'wave', range));
    faded(c, 0.6, () => stroke(c, 'wave', 1, range, [4, 5]));
  }
}

// The voters of a majority are tinted green, and the nodes that must wait grey.
function drawVoters(c, r, nodes) {
  for (const outvoted of [false, true]) {
    const side = nodes.filter((n) => !n.crashed && (outvoted ? n.outvoted : n.voter && !n.outvoted));
    faded(c, 0.2, () => fill(c, outvoted ? 'muted' : 'answer', () => side.forEach((n) => circle(c, n.px, n.py, outer(r) + clamp(r * 0.5, 2, 9)))));
  }
}

// drawVerdicts says who may act, where the picture alone would mislead.
function drawVerdicts(c, r, nodes) {
  const tag = ({ px, py }, words, colour) => {
    c.font = font(12, 700);
    const half = Math.min(c.measureText(words).width, 140) / 2 + 9, x = clamp(px, half, camera.width - half), y = py + (outer(r) + 18) * (py > camera.height - 80 ? -1 : 1);
    fill(c, colour, () => c.roundRect(x - half, y - 10, 2 * half, 20, 10));
    text(c, words, x, y + 1, 'on-colour', font(12, 700), 'center', 140);
  };
  const alarm = model.frame.mood === 'alarm', divided = nodes.some((node) => node.outvoted && !node.crashed);
  for (const node of nodes) {
    if (node.leased && alarm) {
      drawHalo(c, r, node, node.refused ? 'bad' : 'answer');
      tag(node, node.refused ? '✕ refused' : '✓ accepted', node.refused ? 'bad' : 'answer');
    } else if (node.leased && divided) {
      tag(node, '✓ may act', 'answer');
    } else if ((node.steppedBack || node.leftOut) && !node.outvoted) {
      tag(node, node.steppedBack ? 'steps back' : 'left out', 'bad');
    } else if (node.names.length) {
      const [{ name, fence }, ...more] = node.names;
      tag(node, `${fence ? '' : 'wants '}${name}${more.length ? ` +${more.length}` : ''}`, fence ? 'ink' : 'summons');
    }
  }
  for (const token of model.tokens) if (token.at.outvoted && !token.at.leased && !token.at.lone) tag(token, 'cannot grant', 'muted');
}

// drawOpened rings the token or the message that is open.
function drawOpened(c, r) {
  const { chosen } = model, flight = chosen?.kind && model.flights.find((f) => f.seq === chosen.seq && inFlight(f));
  const at = flight ? placeOf(flight, r) : chosen?.last && chosenToken(chosen);
  if (at) stroke(c, 'ink', 1.5, () => circle(c, at.px, at.py, flight ? clamp(r * 0.5, 3, 9) + 6 : outer(r) + 6), [3, 3]);
}

function drawChoice(c, r) {
  for (const [thing, alpha] of [[pointer.over, 0.1], [model.chosen, 0.2]]) {
    if (isLink(thing)) faded(c, alpha, () => stroke(c, 'ink', clamp(r, 8, 14), () => join(c, thing.a, thing.b)));
    else if (isNode(thing)) faded(c, alpha, () => fill(c, 'ink', () => circle(c, thing.px, thing.py, outer(r) + 7)));
  }
}

function drawLinks(c, r) {
  const { links } = model, width = crowded ? 0.4 : clamp(r / 10, 1, 1.7);
  const cut = links.filter((l) => l.cut), dead = links.filter((l) => !l.cut && !isLive(l));
  const stretched = ({ a, b }) => model.setup.side && Math.hypot(a.home.x - b.home.x, a.home.y - b.home.y) > 1.002;
  const underTree = ({ a, b }) => r < 4 && !model.focus && !model.chosen && (a.parent === b || b.parent === a); // which would hide it
  stroke(c, 'link', width, () => links.forEach((l) => isLive(l) && !stretched(l) && !underTree(l) && join(c, l.a, l.b)));
  stroke(c, 'link', width, () => links.forEach((l) => isLive(l) && stretched(l) && join(c, l.a, l.b)), [8, 4]);
  stroke(c, 'link', width, () => dead.forEach((l) => join(c, l.a, l.b)), [2, 4]);
  faded(c, 0.7, () => stroke(c, 'bad', width, () => cut.forEach((l) => join(c, l.a, l.b)), [4, 6]));
  stroke(c, 'bad', width + 1, () => cut.forEach((l) => {
    const { px, py } = between(l.a, l.b, 0.5);
    cross(c, px, py, clamp(r / 4, 3, 5));
  }));
}

// drawTree draws the way of the wave or, while a token or a message is open, the table that it carries.
function drawTree(c, r) {
  const content = openContent(), colour = content?.table ? 'ink' : 'tree';
  const arrows = (content?.table ? tableOf(content) : model.nodes.map((node) => [node, node.parent])).filter(([node, father]) => {
    const link = father && linkBetween(node, father);
    return link && isLive(link);
  });
  const size = clamp(r * 0.62, 5, 12), gap = outer(r) + 1, heads = r >= 4.5;
  const short = (node, father, by) => between(father, node, Math.min(1, by / (Math.hypot(father.px - node.px, father.py - node.py) || 1)));
  stroke(c, colour, crowded ? 0.5 : clamp(r / 6.5, 1.4, 3), () =>
    arrows.forEach(([node, father]) => join(c, node, short(node, father, heads ? gap + size * 0.8 : 0))));
  if (!heads) return;
  fill(c, colour, () => arrows.forEach(([node, father]) => {
    const { px, py } = short(node, father, gap);
    arrowhead(c, px, py, heading(node, father), size);
  }));
}

function drawNodes(c, r, nodes) {
  const discs = (list, radius) => () => list.forEach((n) => circle(c, n.px, n.py, radius));
  const running = nodes.filter((n) => !n.crashed), crashed = nodes.filter((n) => n.crashed);
  if (crowded || r < 4) {
    const half = Math.max(1, r * 0.5); // at this size a square looks like a disc, and is much cheaper
    for (const low of [false, true]) {
      c.fillStyle = low ? colours.bad : colours.muted;
      for (const { px, py, arc } of running) if (arc < LOW === low) c.fillRect(px - half, py - half, 2 * half, 2 * half);
    }
  } else {
    fill(c, 'node', discs(running, r));
    stroke(c, 'rim', clamp(r / 12, 0.7, 1.3), discs(running, r));
  }
  const big = Math.max(r, 6);
  fill(c, 'paper', discs(crashed, big));
  stroke(c, 'rim', 1.2, discs(crashed, big), [2, 4]);
  stroke(c, 'bad', clamp(r / 7, 1.8, 2.6), () => crashed.forEach((n) => cross(c, n.px, n.py, big * 0.38)));
}

function drawTimers(c, r, nodes) {
  const width = ringWidth(r), radius = r + width * 1.2;
  for (const low of [false, true]) {
    stroke(c, low ? 'bad' : 'timer', width, () => nodes.forEach(({ px, py, crashed, arc }) => {
      if (!crashed && arc > 0.004 && arc < LOW === low) timerArc(c, px, py, radius, arc);
    }));
  }
}

function drawRipple(c, r, { node, colour, age }) {
  faded(c, 1 - age, () => stroke(c, colour, 3, () => circle(c, node.px, node.py, outer(r) + (14 + r) * (1 - (1 - age) ** 2))));
}

function drawHalo(c, r, { px, py }, colour, dash) {
  const disc = () => circle(c, px, py, outer(r) + 8);
  faded(c, 0.18, () => fill(c, colour, disc));
  stroke(c, colour, 2, disc, dash);
}
