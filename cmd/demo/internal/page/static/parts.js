// How to cut a network in two.
import { model, neighbours } from './model.js';

// grow spreads from a node through the allowed ones, leftmost first.
function grow(from, allowed, size = Infinity) {
  const taken = new Set(), edge = new Set([from]);
  while (edge.size && taken.size < size) {
    const next = [...edge].reduce((a, b) => (a.x <= b.x ? a : b));
    edge.delete(next);
    taken.add(next);
    for (const node of neighbours(next)) if (allowed(node) && !taken.has(node)) edge.add(node);
  }
  return taken;
}

function largestPart(nodes) {
  const left = new Set(nodes);
  let largest = [];
  for (const node of left) {
    const part = grow(node, (n) => left.has(n));
    part.forEach((n) => left.delete(n));
    if (part.size > largest.length) largest = [...part];
  }
  return largest;
}

// sides divides the largest part into two that are each connected, and returns the smaller first.
// They are unequal if they can be, so that one has a majority.
export function sides() {
  const whole = largestPart(model.nodes.filter((node) => !node.crashed));
  if (whole.length < 2) return null;
  const cutAt = (size) => {
    const half = grow(whole.reduce((a, b) => (a.x <= b.x ? a : b)), () => true, size);
    const far = new Set(largestPart(whole.filter((node) => !half.has(node))));
    return [whole.filter((node) => !far.has(node)), [...far]].sort((a, b) => a.length - b.length);
  };
  let size = whole.length >> 1, both = cutAt(size);
  while (both[0].length === both[1].length && size > 1) both = cutAt(--size);
  return both;
}

export const words = (nodes) => nodes.map((node) => node.word).join(' ');
