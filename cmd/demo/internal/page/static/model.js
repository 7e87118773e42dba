// What the server last said. No rule of the protocol runs in the page.

const FLAGS = ['crashed', 'paused', 'orphan', 'claiming', 'leased', 'waiting'];

export const model = {
  online: false,
  setup: null,
  frame: null,
  heardAt: 0,
  nodes: [],
  links: [],
  counts: [], // changes of the token count
  marks: [], // faults and fresh starts
  chosen: null, // a node or a link
  focus: null, // the layer that the tour is speaking of
};

export const isLink = (thing) => Boolean(thing?.a);
export const isLive = (link) => !link.cut && !link.a.crashed && !link.b.crashed;
export const across = (link, node) => (link.a === node ? link.b : link.a);
export const linkBetween = (a, b) => (a.links.length > b.links.length ? linkBetween(b, a) : a.links.find((link) => across(link, a) === b));
export const neighbours = (node) => node.links.filter(isLive).map((link) => across(link, node));

// now is the system's time, which goes on between frames.
export function now() {
  const { frame, online, heardAt } = model;
  return frame.at + (online ? ((performance.now() - heardAt) / 1000) * frame.speed : 0);
}

export function update(frame, first) {
  Object.assign(model, { frame, online: true, heardAt: performance.now() });
  if (first) Object.assign(model, { counts: [], marks: [] });
  if (frame.setup) {
    if (frame.setup.topology !== model.setup?.topology) model.nodes = [];
    model.setup = frame.setup;
  }
  if (frame.drawing) redraw(frame.drawing);
  const { nodes } = model;
  nodes.forEach((node, i) => {
    FLAGS.forEach((flag, bit) => (node[flag] = Boolean(frame.flags[i] & (1 << bit))));
    node.timer = frame.timers[i] / 100;
    node.father = nodes[frame.fathers[i]];
    node.parent = nodes[frame.tree[i]]; // its father in the token's table
    node.visits = frame.visits[i];
    node.expected = frame.expected[i];
  });
  model.tokens = (frame.tokens ?? []).map((i) => nodes[i]);
  model.counts = model.counts.concat(frame.counts ?? []).slice(-4000);
  model.marks = model.marks.concat((frame.entries ?? []).filter((e) => e.kind === 'fault' || e.kind === 'start')).slice(-500);
}

// redraw keeps the objects of the nodes that stay, since animations and the choice refer to them.
function redraw(drawing) {
  const old = new Map(model.nodes.map((node) => [node.word, node]));
  const nodes = drawing.nodes.map(({ word, label, x, y, share }) => {
    const node = old.get(word) ?? { word, x, y };
    if (node.given?.x !== x || node.given?.y !== y) node.home = { x, y }; // otherwise it stays where it was dragged
    return Object.assign(node, { label, share, given: { x, y }, links: [] });
  });
  const links = drawing.links.map(({ a, b, cut }) => ({ a: nodes[a], b: nodes[b], cut }));
  for (const link of links) {
    link.a.links.push(link);
    link.b.links.push(link);
  }
  Object.assign(model, { nodes, links });
  const { chosen } = model;
  if (isLink(chosen)) model.chosen = (nodes.includes(chosen.a) && linkBetween(chosen.a, chosen.b)) || null;
  else if (!nodes.includes(chosen)) model.chosen = null;
}
