// Real messages take microseconds. Here each is given time to cross its link, in the order that
// they were sent, and a node's picture changes only when what was sent to it has arrived.
import { clamp } from './dom.js';
import { model } from './model.js';

const BEAT = 1 / 12; // a node's timer falls in steps of this part of the timeout
const MOST_FLIGHTS = 6000;
const RIPPLE = 0.55; // seconds
const calm = matchMedia('(prefers-reduced-motion: reduce)');

export const motion = {
  clock: 0, // follows the system's speed
  tokens: [], // {at, hops: [{from, to}], progress, rate}
  flights: [], // {kind, from, to, start, end}
  ripples: [], // {node, kind, age}, from 0 to 1
};

const hopTime = () => clamp(model.setup.timeout / 28, 0.01, 0.25);
const goal = (token) => token.hops.at(-1)?.to ?? token.at;

export function ripple(node, kind) {
  if (!calm.matches && motion.ripples.length < 1500) motion.ripples.push({ node, kind, age: 0 });
}

export function absorb(frame) {
  if (frame.setup) Object.assign(motion, { tokens: [], flights: [], ripples: [] });
  for (const node of model.nodes) {
    if (frame.setup || !node.shown) node.shown = { timer: node.timer, arc: node.timer, age: 0, ahead: 0, busy: 0, arrivals: {} };
  }
  const messages = (frame.messages ?? []).map(({ kind, from, to }) => ({ kind, from: model.nodes[from], to: model.nodes[to] }));
  move(messages.filter((m) => m.kind === 'token'));
  launch(messages.filter((m) => m.kind !== 'token'));
  reconcile(frame);
}

function appear(node, announce) {
  const token = { at: node, hops: [], progress: 0, rate: 0, doubts: 0 };
  motion.tokens.push(token);
  if (announce) ripple(node, 'token');
  return token;
}

function move(hops) {
  const glide = Math.min(hopTime() * 1.2, model.setup.pace * 0.6);
  for (const hop of hops) {
    const token = motion.tokens.find((t) => !t.ending && goal(t) === hop.from) ?? appear(hop.from, true);
    token.hops.push(hop);
    hop.from.shown.ahead++;
    hop.to.shown.ahead++;
    // A long tour is hurried, so that the picture is never far behind.
    token.rate = Math.max(token.rate, 1 / glide, token.hops.length / (hopTime() * 11));
  }
}

// launch starts each message when the one that caused it arrives.
function launch(messages) {
  const depths = new Map(), deepest = {};
  for (const m of messages) {
    const key = (node) => `${m.kind} ${node.word}`;
    const depth = (depths.get(key(m.from)) ?? 0) + 1;
    if (!depths.has(key(m.to))) depths.set(key(m.to), depth);
    if (!depths.has(key(m.from))) depths.set(key(m.from), 0);
    deepest[m.kind] = Math.max(deepest[m.kind] ?? 0, depth);
  }
  const drawn = new Set();
  for (const { kind, from, to } of messages) {
    const key = `${kind} ${from.word} ${to.word}`; // rival claims on one link would only hide each other
    if (drawn.has(key) || motion.flights.length >= MOST_FLIGHTS) continue;
    drawn.add(key);
    const start = Math.max(motion.clock, from.shown.arrivals[kind] ?? 0);
    const end = start + hopTime() * Math.min(1, 6 / deepest[kind]);
    const reached = depths.get(`${kind} ${to.word}`) === 0 || to.shown.arrivals[kind] > motion.clock;
    if (!reached) {
      to.shown.arrivals[kind] = end;
      to.shown.busy = Math.max(to.shown.busy, end);
    }
    motion.flights.push({ kind, from, to, start, end, news: !reached });
  }
}

// reconcile makes the drawn tokens agree with the snapshot, which is the truth.
function reconcile(frame) {
  const missing = [...model.tokens], astray = [];
  for (const token of motion.tokens.filter((t) => !t.ending)) {
    const i = missing.indexOf(goal(token));
    if (i < 0) {
      astray.push(token);
    } else {
      missing.splice(i, 1);
      token.doubts = 0;
    }
  }
  for (const token of astray) {
    const node = missing.pop();
    if (!node) {
      token.ending = frame.entries?.some((entry) => entry.kind === 'fault') ? 'bad' : 'rim'; // the colour of its ripple
    } else if (++token.doubts > 1 || !frame.traced) { // once may be a hop just after the snapshot
      while (token.hops.length) land(token);
      token.at = node;
    }
  }
  for (const node of missing) appear(node, !frame.setup);
}

function land(token) {
  const { from, to } = token.hops.shift();
  from.shown.ahead--;
  to.shown.ahead--;
  from.shown.parent = token.at = to;
  to.shown.parent = undefined;
}

// advance lets dt seconds of real time pass.
export function advance(dt) {
  const { speed } = model.frame, passed = model.online ? dt * speed : 0;
  motion.clock += passed;
  motion.tokens = motion.tokens.filter((token) => {
    token.progress += token.ending && speed === 0 ? Infinity : passed * token.rate;
    for (; token.progress >= 1 && token.hops.length; token.progress--) land(token);
    if (token.hops.length) return true;
    token.progress = token.rate = 0;
    if (token.ending) ripple(token.at, token.ending);
    return !token.ending;
  });
  motion.flights = motion.flights.filter((flight) => {
    if (flight.news && flight.end <= motion.clock) {
      flight.news = false;
      if (model.nodes.length <= 200) ripple(flight.to, flight.kind);
    }
    return flight.end + afterglow() > motion.clock;
  });
  motion.ripples = motion.ripples.filter((r) => (r.age += dt / RIPPLE) < 1);
  const ease = calm.matches ? 1 : 1 - Math.exp(-dt * 14);
  for (const node of model.nodes) settle(node, passed, ease);
  for (const token of motion.tokens) if (!token.hops.length) token.at.shown.age = 0;
}

export const afterglow = () => hopTime() * 1.5;

function settle(node, passed, ease) {
  const { shown } = node;
  node.x += (node.home.x - node.x) * ease;
  node.y += (node.home.y - node.y) * ease;
  if (shown.ahead === 0) shown.parent = node.parent;
  if (!node.paused) shown.age += passed / model.setup.timeout;
  if (shown.timer !== node.timer && shown.busy <= motion.clock) Object.assign(shown, { timer: node.timer, age: 0 });
  shown.arc += (Math.max(0, shown.timer - Math.min(shown.age, BEAT)) - shown.arc) * ease;
}
