import { camera, measure } from './camera.js';
import { drawCounts, drawVisits } from './charts.js';
import { showControls } from './controls.js';
import { $, compact, readColours, seconds, setText } from './dom.js';
import { draw } from './draw.js';
import { announce, settle } from './effects.js';
import { showInspector } from './inspector.js';
import { showEntries } from './journal.js';
import './keys.js';
import { drawLegend, showLegend } from './legend.js';
import { showLock } from './lock.js';
import { model } from './model.js';
import { drawActivity, showMotion } from './radios.js';
import { follow } from './server.js';
import { showSteps } from './steps.js';
import { record } from './tape.js';
import { advance, heardFrame, onInstant, running } from './time.js';
import { drawTimeLine, showTime } from './timebar.js';
import { watchTour } from './tour.js';

function showState(mood, headline, why) {
  $('state').dataset.mood = mood;
  setText($('sign'), { good: '✓', bad: '!', alarm: '!' }[mood] ?? '…');
  setText($('headline'), headline);
  setText($('why'), why);
}

function showFigures(frame) {
  showState(frame.mood, frame.headline, frame.why);
  setText($('recovery'), frame.recovery ? seconds(frame.recovery) : '–');
  for (const name of ['minted', 'waves', 'hops']) setText($(name), compact(frame[name]));
  const { timeout, seed } = model.setup, { lasting } = frame, more = lasting.length > 2 ? ' and more' : '';
  setText($('settings'), lasting.length ? `Going on: ${lasting.slice(0, 2).join(', ').slice(0, 60)}${more}` : `Timeout ${seconds(timeout)} · seed ${seed}`);
  setText($('remark'), frame.traced ? '' : ' · too fast to follow, so these are snapshots');
}

// Everything that tells of the system is told here, of one frame.
onInstant((frame, before) => {
  if (frame.setup.topology !== before?.setup.topology) Object.assign(camera, { fitted: true, scale: 0 });
  if (frame.drawing !== before?.drawing) measure();
  announce(frame, before);
  showFigures(frame);
  showControls(frame, before);
  showLegend(frame, before);
  showMotion(frame);
  showInspector();
  showLock(frame);
  showEntries(frame);
  watchTour(frame);
  if (!running() || frame.lastCount !== before?.lastCount) charted = 0;
});

function onFrame(frame, size) {
  const back = !model.online;
  model.online = true;
  record(frame, size);
  heardFrame();
  if (back) showFigures(model.frame);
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
  if (model.online) advance(dt);
  settle(dt);
  draw(dt);
  showTime();
  showSteps();
  if (time - charted > 200) {
    charted = time;
    drawCounts();
    drawVisits();
    drawTimeLine();
    drawActivity();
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
