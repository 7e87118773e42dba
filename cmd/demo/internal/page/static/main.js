import { camera, measure } from './camera.js';
import { drawCounts, drawVisits } from './charts.js';
import { showControls } from './controls.js';
import { $, compact, readColours, seconds, setText } from './dom.js';
import { draw } from './draw.js';
import { showInspector } from './inspector.js';
import { showEntries } from './journal.js';
import { drawLegend } from './legend.js';
import { model, update } from './model.js';
import { absorb, advance } from './motion.js';
import { follow } from './server.js';
import { watchTour } from './tour.js';

function showState(mood, headline, why) {
  $('state').dataset.mood = mood;
  setText($('sign'), { good: '✓', bad: '!' }[mood] ?? '…');
  setText($('headline'), headline);
  setText($('why'), why);
}

function showFigures(frame) {
  showState(frame.stable ? 'good' : model.tokens.length === frame.parts ? 'fair' : 'bad', frame.headline, frame.why);
  setText($('recovery'), frame.recovery ? seconds(frame.recovery) : '–');
  for (const name of ['minted', 'waves', 'hops']) setText($(name), compact(frame[name]));
  const { timeout, seed } = model.setup, lasting = frame.lasting ?? [];
  const more = lasting.length > 2 ? ' and more' : '';
  setText($('settings'), lasting.length ? `Until you heal: ${lasting.slice(0, 2).join(', ')}${more}` : `Timeout ${seconds(timeout)} · seed ${seed}`);
  setText($('remark'), frame.traced ? ' · messages are drawn slower than they fly' : ' · too fast to follow, so these are snapshots');
}

function onFrame(frame, first) {
  if (frame.setup && frame.setup.topology !== model.setup?.topology) Object.assign(camera, { fitted: true, scale: 0 });
  update(frame, first);
  if (frame.drawing) measure();
  absorb(frame);
  showFigures(frame);
  showControls(frame);
  showInspector();
  showEntries(frame.entries, first);
  watchTour(frame);
}

function onLost() {
  model.online = false;
  showState('offline', 'Not connected', 'The demo does not answer. This page goes on when it does.');
}

let last = 0, charted = 0;

function paint(time) {
  requestAnimationFrame(paint);
  const dt = Math.min((time - last) / 1000, 1);
  last = time;
  if (!model.frame) return;
  advance(dt);
  draw(dt);
  if (time - charted > 120) {
    charted = time;
    drawCounts();
    drawVisits();
  }
}

function dress() {
  readColours();
  drawLegend();
}

matchMedia('(prefers-color-scheme: dark)').addEventListener('change', dress);
dress();
follow(onFrame, onLost);
requestAnimationFrame(paint);
