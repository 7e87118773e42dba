// The tokens and the other messages, where they are at the instant that is shown.
import { clamp } from './dom.js';
import { between, circle, faded, fill, heading, join, ledger, message, messageColour, outer, stroke, token } from './marks.js';
import { afterglow, inFlight, model, progress, whereIs } from './model.js';

const LEVELS = 4;

// A message starts and ends at the rim of a node, so that it can be seen and clicked all the way.
export function placeOf(flight, r) {
  const { from, to } = flight, rim = Math.min(0.4, (outer(r) + 4) / (Math.hypot(to.px - from.px, to.py - from.py) || 1));
  return between(from, to, rim + (1 - 2 * rim) * progress(flight));
}

export const messagesInFlight = () => model.flights.filter((flight) => flight.kind !== 'token' && inFlight(flight));

// A message lights its link behind it, and the light thins out. Flights are grouped by colour and by age.
export function drawFlights(c, r, crowded) {
  const groups = new Map();
  for (const flight of model.flights) {
    const level = Math.max(0, Math.ceil(((model.at - flight.end) / afterglow()) * LEVELS));
    if (flight.sent > model.at || level > LEVELS) continue;
    const key = `${flight.kind} ${level}`;
    if (!groups.has(key)) groups.set(key, { kind: flight.kind, level, flights: [] });
    groups.get(key).flights.push(flight);
  }
  for (const { kind, level, flights } of groups.values()) {
    const colour = messageColour(kind), minor = colour === 'muted', strength = 1 - level / (LEVELS + 1);
    if (minor && level > 0 && r < 4) continue; // on a large network these are many, and too faint to see
    const width = (crowded ? 0.5 : minor ? 2 : clamp(r / 4, 3, 5)) * strength;
    faded(c, minor ? 0.5 * strength : 1, () => stroke(c, colour, width, () => flights.forEach((f) => join(c, f.from, level && !f.lost ? f.to : placeOf(f, r)))));
    if (crowded || kind === 'token') continue;
    if (level > 0 && !minor && model.nodes.length <= 200) {
      faded(c, 0.6 * strength, () => stroke(c, colour, 2, () => flights.forEach(({ to, lost }) => lost || circle(c, to.px, to.py, outer(r) + level * r * 0.1))));
    }
    fill(c, colour, () => flights.filter(inFlight).forEach((f) => {
      const { px, py } = placeOf(f, r);
      message(c, kind, px, py, heading(f.from, f.to), clamp(r * 0.5, 3, 9));
    }));
  }
}

// drawTokens gives each token its place, as px and py, and returns the nodes that one covers.
export function drawTokens(c, r) {
  const lit = new Set(), size = Math.max(r, model.tokens.length > 20 ? 3.5 : 6.5);
  for (const t of model.tokens) {
    const { from, to, part } = whereIs(t), stacked = from === to && lit.has(to);
    Object.assign(t, stacked ? { px: to.px + size * 0.7, py: to.py + size * 0.7 } : between(from, to, part), { from, to });
    if (to.lone) {
      faded(c, 0.45, () => fill(c, 'token', () => circle(c, t.px, t.py, size * 0.3)));
      continue;
    }
    token(c, t.px, t.py, size * (stacked ? 0.6 : 1 - 0.4 * Math.sin(Math.PI * part)), to.powerless);
    if (t.content?.ledger) ledger(c, t.px - size, t.py - size, clamp(size * 0.5, 6, 11));
    for (const node of [from, to]) if (Math.hypot(node.px - t.px, node.py - t.py) < r / 2) lit.add(node);
  }
  return lit;
}
