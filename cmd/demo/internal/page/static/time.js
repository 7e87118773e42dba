// Which instant is shown: the present, or one that the user has gone back to.
import { clamp } from './dom.js';
import { gather, model, show } from './model.js';
import { run } from './server.js';
import { beside, newest, search, tape } from './tape.js';

export const time = {
  past: false,
  replaying: false, // the past is being played
  stepping: false, // the actors are making a step
  speed: 1, // the last one above 0
};

let lag = 0.12; // seconds of real time; between two frames, the messages of the later one are needed
let heard = 0, catchUp = 0, wasRunning = false;
let changed = () => {};

export const onInstant = (listener) => (changed = listener);
export const running = () => (time.past ? time.replaying : newest()?.speed > 0);

function goTo(frame, at = frame.at) {
  const before = model.frame;
  model.at = at;
  if (frame === before) return;
  show(frame);
  changed(frame, before);
}

export function heardFrame() {
  const last = newest(), gap = (performance.now() - heard) / 1000;
  heard = performance.now();
  if (last.speed) time.speed = last.speed;
  if (last.speed && beside(last, -1)?.speed && gap < 1) lag += (gap * 1.5 - lag) * 0.1;
  catchUp = (last.at - model.at) / 0.2;
  if (model.setup?.session !== last.setup.session || (time.past && model.frame.serial < tape.frames[0].serial)) {
    time.past &&= model.setup.session === last.setup.session;
    goTo(tape.frames[0]);
  } else if (beside(model.frame, 1) === last) {
    gather();
  }
}

// advance lets dt seconds of real time pass.
export function advance(dt) {
  const last = newest();
  let at = model.at;
  if (time.past) {
    if (!time.replaying) return;
    if ((at += dt * time.speed) >= last.at) return toPresent(true);
  } else if (!last.traced) {
    at = last.at;
  } else if (last.speed) {
    const goal = last.at + ((performance.now() - heard) / 1000 - lag) * last.speed;
    at += dt * last.speed;
    at = goal - at > last.speed ? goal : at + (goal - at) * Math.min(1, dt * 4);
  } else {
    at += dt * catchUp; // a step glides to its end
  }
  at = clamp(at, model.at, last.at);
  goTo(tape.frames[search('at', at)], at);
}

// rewind shows an earlier instant. The system waits meanwhile, so that the present is still there.
export function rewind(frame, at) {
  if (!time.past) wasRunning = running();
  if (running() && !time.past) run('speed 0');
  Object.assign(time, { past: true, replaying: false });
  goTo(frame, at);
}

export function scrub(at) {
  if (at >= newest().at) toPresent(false);
  else rewind(tape.frames[search('at', at)], at);
}

export function toPresent(resume = wasRunning) {
  if (!time.past) return;
  Object.assign(time, { past: false, replaying: false });
  goTo(newest());
  if (resume) run(`speed ${time.speed}`);
}

export function togglePlay() {
  if (time.past) time.replaying = !time.replaying;
  else run(`speed ${running() ? 0 : time.speed}`);
}

// step goes to the next frame in which something happened, or has the real actors make one.
export async function step(by) {
  let frame = beside(model.frame, by);
  while (frame && !frame.steps.length) frame = beside(frame, by);
  if (frame && (by < 0 || time.past)) return frame === newest() ? toPresent(false) : rewind(frame);
  if (by < 0 || time.stepping) return;
  toPresent(false);
  time.stepping = true;
  await run('step');
  time.stepping = false;
}

export function jump(by, kinds) {
  const marks = tape.marks.filter(({ kind, frame }) => (frame.serial - model.frame.serial) * by > 0 && (!kinds || kinds.includes(kind)));
  const mark = marks.at(by > 0 ? 0 : -1);
  if (mark) rewind(mark.frame);
  else if (by > 0) toPresent(false);
}

// act runs a line. Only the present can be changed, so it goes there first.
export function act(line) {
  toPresent();
  return run(line);
}
