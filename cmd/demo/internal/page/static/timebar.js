// The bar below the graph: pause, step, speed, and the line of the last minutes.
import { $, meet, seconds, setText, surface } from './dom.js';
import { fill, timeMark } from './marks.js';
import { model } from './model.js';
import { run } from './server.js';
import { newest, tape } from './tape.js';
import { jump, rewind, running, scrub, step, time, toPresent, togglePlay } from './time.js';

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 10, 30, 100];
const THUMB = 7; // half its width, as the style sheet has it
const scrubber = $('scrub');

let grabbed = null; // the span of the line while it is dragged, so that it does not slide away

const span = () => grabbed ?? [tape.frames[0].at, Math.max(newest().at, tape.frames[0].at + 1e-3)];
const xOf = (at, width) => THUMB + ((at - span()[0]) / (span()[1] - span()[0])) * (width - 2 * THUMB);

$('speed').append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed)));
$('speed').onchange = ({ target }) => {
  time.speed = Number(target.value);
  if (!time.past && running()) run(`speed ${time.speed}`);
};
const BUTTONS = {
  play: togglePlay, back: () => step(-1), step: () => step(1), now: () => toPresent(), earlier: () => jump(-1), later: () => jump(1),
};
for (const [id, action] of Object.entries(BUTTONS)) $(id).onclick = () => model.frame && action();

scrubber.onpointerdown = () => (grabbed = model.frame && span());
scrubber.onpointerup = scrubber.onpointercancel = () => (grabbed = null);
scrubber.oninput = () => model.frame && scrub(scrubber.value >= 1 ? Infinity : span()[0] + scrubber.value * (span()[1] - span()[0]));

export function showTime() {
  const [from, to] = span(), ago = newest().at - model.at;
  setText($('play').firstChild, running() ? 'Pause' : time.past ? 'Replay' : 'Resume');
  $('play').classList.toggle('primary', !running() && !time.past);
  $('now').classList.toggle('primary', time.past);
  $('now').ariaDisabled = String(!time.past);
  if (!running()) ['back', 'line-of-time'].forEach(meet);
  $('stage').classList.toggle('past', time.past);
  setText($('clock'), time.past ? `${seconds(ago)} ago` : `${model.at.toFixed(running() ? 1 : 2)} s`);
  if (!grabbed) scrubber.value = time.past ? (model.at - from) / (to - from) : 1;
  scrubber.ariaValueText = time.past ? `${seconds(ago)} ago: ${model.frame.headline}` : 'now';
  if (Number($('speed').value) !== time.speed) {
    if (![...$('speed').options].some(({ value }) => Number(value) === time.speed)) $('speed').append(new Option(`${time.speed}×`, time.speed));
    $('speed').value = time.speed;
  }
}

export function drawTimeLine() {
  const { c, width, height } = surface($('marks')), y = height - 9;
  if (!width) return;
  fill(c, 'link', () => c.roundRect(THUMB, y - 2, width - 2 * THUMB, 4, 2));
  // The line is red wherever the headline was.
  fill(c, 'bad', () => tape.frames.forEach((frame, i) => {
    if (frame.mood !== 'bad' && frame.mood !== 'alarm') return;
    const x = xOf(frame.at, width);
    c.rect(x, y - 2, xOf(tape.frames[i + 1]?.at ?? frame.at, width) - x + 0.5, 4);
  }));
  for (const { kind, frame } of tape.marks.slice(-400)) timeMark(c, kind, xOf(frame.at, width), y - 13);
}

// A click on a mark goes to its very instant.
$('marks').onclick = ({ offsetX, target }) => {
  const away = ({ frame }) => Math.abs(xOf(frame.at, target.clientWidth) - offsetX);
  const [mark] = tape.marks.filter((m) => away(m) < 12).sort((a, b) => away(a) - away(b));
  if (mark) rewind(mark.frame);
};
