// What is only for the eye: nodes that glide, timers that turn smoothly, and a ring where a token comes or goes.
import { model, nodeOf } from './model.js';
import { time } from './time.js';

const RIPPLE = 0.55; // seconds
const MOVES = 24; // times in a timeout that the radios move
const calm = matchMedia('(prefers-reduced-motion: reduce)');

export let ripples = []; // {node, colour, age}, from 0 to 1

export function announce(frame, before) {
  if (calm.matches || frame.setup !== before?.setup || frame.serial < before.serial) return;
  const ripple = (node, colour) => node && ripples.push({ node, colour, age: 0 });
  for (const { rule, node } of frame.steps) {
    if (rule.endsWith('R2')) ripple(model.nodes[node], 'token');
    if (rule === 'R1.b' || rule === 'G2') ripple(frame.merged > before.merged && model.nodes[node], 'rim');
  }
  if (before.tokens.length === 1 && !frame.tokens.length) ripple(nodeOf(before, before.tokens[0]), 'bad');
}

export function settle(dt) {
  ripples = ripples.filter((r) => (r.age += dt / RIPPLE) < 1);
  const ease = calm.matches ? 1 : 1 - Math.exp(-dt * 14);
  const moving = model.frame.lasting.some((line) => line.startsWith('move')) && !(time.past && !time.replaying);
  const beat = model.setup.timeout / MOVES / time.speed + 0.08;
  for (const node of model.nodes) {
    // A radio crosses to its next place at an even pace.
    const part = moving && !node.dragged ? Math.min(1, dt / Math.max(dt, beat - (node.glide ?? 0), 1e-6)) : ease;
    node.glide = (node.glide ?? 0) + dt;
    node.x += (node.home.x - node.x) * part;
    node.y += (node.home.y - node.y) * part;
    node.arc += (node.timer - node.arc) * ease;
  }
}
