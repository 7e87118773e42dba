// The one instant that the whole page shows. No rule of the protocol runs in the page.
import { beside } from './tape.js';

const FLAGS = ['crashed', 'paused', 'orphan', 'claiming', 'leased', 'waiting', 'voter', 'outvoted', 'sick', 'steppedBack', 'leftOut'];

export const model = {
  online: false,
  frame: null,
  at: 0, // the system's time, from that of the frame up to that of the next
  setup: null,
  nodes: [],
  links: [],
  tokens: [], // {at, flight, content}: one for each token that the headline counts
  flights: [], // {kind, from, to, sent, due, end, content}: the messages around this instant
  chosen: null, // a node, a link, a token or a message
  focus: null, // the layers that the tour is speaking of
};

export const isLink = (thing) => Boolean(thing?.a);
export const isNode = (thing) => Boolean(thing?.word);
export const isLive = (link) => !link.cut && !link.a.crashed && !link.b.crashed;
export const across = (link, node) => (link.a === node ? link.b : link.a);
export const linkBetween = (a, b) => (a.links.length > b.links.length ? linkBetween(b, a) : a.links.find((link) => across(link, a) === b));
export const neighbours = (node) => node.links.filter(isLive).map((link) => across(link, node));

// afterglow is how long a message's way stays lit, in the system's time.
export const afterglow = () => model.setup.timeout / 12;

let byWord = new Map();

// nodeOf returns the node that has a place in a frame, if it is there at this instant.
export const nodeOf = (frame, place) => byWord.get(frame.drawing.nodes[place]?.word);

export function show(frame) {
  const before = model.frame;
  if (frame.setup.topology !== before?.setup.topology) byWord = new Map();
  Object.assign(model, { frame, setup: frame.setup });
  if (frame.drawing !== before?.drawing || !byWord.size) redraw(frame.drawing);
  const { nodes } = model;
  nodes.forEach((node, i) => {
    FLAGS.forEach((flag, bit) => (node[flag] = Boolean(frame.flags[i] & (1 << bit))));
    node.powerless = node.outvoted || (node.leftOut && frame.setup.voters > 0); // a token here cannot get its votes
    node.timer = frame.timers[i] / 100;
    node.father = nodes[frame.fathers[i]];
    node.parent = nodes[frame.tree[i]]; // its father in the tree that the wave takes
    node.visits = frame.visits[i];
    node.expected = frame.expected[i];
    node.refused = false;
    node.names = []; // the leases on names that it has, or waits for
    const [x, y] = frame.places?.[i] ?? [];
    if (frame.places && !node.dragged && (x !== node.home.x || y !== node.home.y)) Object.assign(node, { home: { x, y }, glide: 0 });
  });
  for (const node of nodes) node.lone = Boolean(frame.trace) && !node.crashed && !node.links.some(isLive); // in a trace most are, so they recede
  for (const lease of frame.names?.leases ?? []) nodes[lease.node].names.push(lease);
  for (const { node, refused } of frame.lock?.holders ?? []) nodes[node].refused = refused;
  gather();
}

// redraw keeps the objects of the nodes that stay, since animations and the choice refer to them.
function redraw(drawing) {
  const nodes = drawing.nodes.map(({ word, label, x, y, share }) => {
    const node = byWord.get(word) ?? { word, x, y, arc: 1 };
    if (!node.home || (!model.setup.side && (node.given.x !== x || node.given.y !== y))) node.home = { x, y }; // otherwise it stays where it was dragged
    return Object.assign(node, { label, share, given: { x, y }, links: [] });
  });
  byWord = new Map(nodes.map((node) => [node.word, node]));
  const links = drawing.links.map(({ a, b, cut }) => ({ a: nodes[a], b: nodes[b], cut }));
  for (const link of links) {
    link.a.links.push(link);
    link.b.links.push(link);
  }
  Object.assign(model, { nodes, links });
  const { chosen } = model;
  if (isLink(chosen)) model.chosen = (nodes.includes(chosen.a) && linkBetween(chosen.a, chosen.b)) || null;
  else if (isNode(chosen) && !nodes.includes(chosen)) model.chosen = null;
}

const contentOf = (frame, index) => frame.contents?.[index] && { ...frame.contents[index], frame };

// gather finds the messages of the frames around the one that is shown. A later frame knows more of each.
export function gather() {
  const { frame } = model, flights = new Map();
  let near = beside(frame, 1)?.setup === frame.setup ? beside(frame, 1) : frame;
  for (; near?.setup === frame.setup && near.at >= frame.at - afterglow(); near = beside(near, -1)) {
    for (const m of near.messages) {
      const from = nodeOf(near, m.from), to = nodeOf(near, m.to);
      if (from && to && !flights.has(m.seq)) flights.set(m.seq, { ...m, from, to, end: m.end ?? Infinity });
    }
  }
  model.flights = [...flights.values()].sort((a, b) => a.seq - b.seq);
  model.tokens = frame.tokens.map((place, i) => {
    const { flight, content } = frame.carried[i];
    return { at: model.nodes[place], flight: flights.get(flight), content: contentOf(frame, content) };
  });
}

export const carriedBy = (flight) => contentOf(flight.frame, flight.content);
export const inFlight = (flight) => flight.sent <= model.at && model.at < flight.end;
export const progress = (flight) => Math.min(1, (Math.min(model.at, flight.end) - flight.sent) / (flight.due - flight.sent || 1));

// whereIs follows a token from the frame to this instant, and returns the way that it is on.
export function whereIs(token) {
  let { at, flight } = token;
  for (const hop of model.flights) {
    const next = hop.kind === 'token' && hop.from === at && hop.sent > model.frame.at && hop.sent <= model.at;
    if (next && !(flight?.end > hop.sent)) [at, flight] = [hop.to, hop];
  }
  return flight && (flight.lost || model.at < flight.end) ? { from: flight.from, to: at, part: progress(flight) } : { from: at, to: at, part: 0 };
}
