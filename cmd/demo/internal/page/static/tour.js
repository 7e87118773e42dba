// The guided tour: it plays the chapters, and measures their trials.
import { CHAPTERS, results } from './chapters.js';
import { $, setText } from './dom.js';
import { inspect } from './inspector.js';
import { model } from './model.js';
import { tape } from './tape.js';
import { act, time, toPresent } from './time.js';

let chapter = -1, place = 0;
let ready = Promise.resolve(); // the lines that set the scene have run, and their effect is shown
let trial = null; // the one that is under way: {after, from}
let result = null; // of this scene's trial

const scene = () => CHAPTERS[chapter]?.scenes[place];

function show() {
  const s = scene();
  $('tour').hidden = !s;
  model.focus = s?.focus ?? null;
  if (!s) return;
  const { scenes } = CHAPTERS[chapter], extra = result && s.trial.extra?.offered() && s.trial.extra;
  const body = trial ? s.trial.during : result ? s.trial.after(result) : typeof s.text === 'function' ? s.text() : s.text;
  setText($('tour-title'), s.title);
  $('chapter').value = chapter;
  setText($('tour-place'), `${place + 1} of ${scenes.length}`);
  $('tour-text').replaceChildren(body);
  const label = scenes[place + 1] ? 'Next' : CHAPTERS[chapter + 1] ? 'Next chapter' : 'Done';
  setText($('tour-next'), trial ? 'Watch…' : s.trial && !result ? s.trial.label : label);
  $('tour-next').ariaDisabled = String(Boolean(trial));
  $('tour-back').hidden = chapter === 0 && place === 0;
  Object.assign($('tour-extra'), { hidden: !extra, textContent: extra?.label ?? '', onclick: extra?.action });
}

// The picture is a moment behind the system, and the next line may depend on it.
const shown = () => new Promise((resolve) => setTimeout(resolve, 400));

function prepare(line) {
  if (line) ready = ready.then(() => act(line())).then(shown);
}

function go(toChapter, toPlace) {
  if (toChapter !== chapter || toPlace < place) prepare(CHAPTERS[toChapter]?.begin);
  [chapter, place, trial, result] = [CHAPTERS[toChapter] ? toChapter : -1, toPlace, null, null];
  toPresent(true);
  prepare(scene()?.line);
  inspect(null);
  show();
  if (scene()) $('state').scrollIntoView(); // in a narrow window
  (scene() ? $('tour-next') : $('tour-start')).focus({ preventScroll: true });
}

const onward = () => (CHAPTERS[chapter].scenes[place + 1] ? go(chapter, place + 1) : go(chapter + 1, 0));
const back = () => (place > 0 ? go(chapter, place - 1) : chapter > 0 && go(chapter - 1, 0));

// turnPage is for a presenter's clicker, which can also begin the tour, and leave a trial that takes too long.
export function turnPage(forward) {
  if (!scene()) forward && $('tour-start').click();
  else if (!forward) back();
  else if (trial) onward();
  else next();
}

async function next() {
  const s = scene();
  if (trial) return;
  if (!s.trial || result) return onward();
  const mine = (trial = { after: Infinity });
  show();
  await ready;
  if (trial !== mine) return;
  mine.after = tape.entries.at(-1)?.seq ?? 0;
  if (!(await act(`speed ${time.speed}; ${s.trial.line()}`)) && trial === mine) {
    trial = null;
    show();
  }
}

function measure(frame, from) {
  const counts = tape.counts.filter(({ at }, i, all) => at <= frame.at && (all[i + 1]?.at ?? Infinity) > from.at);
  const lasted = ({ at }, i) => (counts[i + 1]?.at ?? frame.at) - Math.max(at, from.at);
  return {
    minted: frame.minted - from.minted, took: frame.at - from.at, recovery: frame.recovery,
    most: Math.max(...counts.map(({ tokens }) => tokens)), several: counts.reduce((sum, c, i) => sum + (c.tokens > 1 ? lasted(c, i) : 0), 0),
  };
}

let before; // the frame that was shown last

// watchTour ends a trial when what it waits for is shown. Some can be done by hand as well.
export function watchTour(frame) {
  const plan = scene()?.trial, last = before;
  before = frame;
  if (!plan || result || time.past) return;
  if (trial) {
    const cause = tape.entries.find(({ seq, kind }) => seq > trial.after && seq <= frame.lastEntry && kind !== 'event' && kind !== 'stable');
    if (!cause) return;
    if (trial.setup !== frame.setup) Object.assign(trial, { setup: frame.setup, from: { at: cause.at, minted: last?.setup === frame.setup ? last.minted : 0 } });
  } else if (!plan.byHand || plan.until(last)) {
    return;
  }
  const measured = measure(frame, trial?.from ?? frame);
  if (!plan.until(frame, measured)) return;
  [trial, result] = [null, measured];
  if (plan.name) results[plan.name] = result;
  show();
}

$('chapter').append(...CHAPTERS.map(({ name }, i) => new Option(`${i + 1}. ${name}`, i)));
$('chapter').onchange = ({ target }) => {
  go(Number(target.value), 0);
  target.focus();
};
$('tour-start').onclick = () => model.frame && go(0, 0);
$('tour-close').onclick = () => go(-1, 0);
$('tour-back').onclick = back;
$('tour-next').onclick = next;
