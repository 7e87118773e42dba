// The guided tour. Its figures are measured on the running system.
import { $, make, seconds, setText } from './dom.js';
import { inspect } from './inspector.js';
import { model } from './model.js';
import { run } from './server.js';

const results = {}; // by rule set: {minted, several, recovery}
let place = -1;
let trial = null; // the loss that is under way

const p = (text) => make('p', {}, text);

function comparison() {
  const row = (name, cell) => make('tr', {}, make('th', { scope: 'row' }, name), ...['paper', 'guarded'].map((rules) => make('td', {}, cell(results[rules]))));
  return make('table', {},
    make('tr', {}, ...['', 'paper', 'guarded'].map((name) => make('th', { scope: 'col' }, name))),
    row('tokens created', (r) => `${r.minted}`),
    row('time with several', (r) => (r.several ? seconds(r.several) : 'none')),
    row('back to stable', (r) => seconds(r.recovery)));
}

const STEPS = [
  {
    title: 'One token, walking at random', focus: [], line: () => `topology ${model.setup.default}; speed 1`,
    text: () => [p('Each circle is a running actor that knows only its neighbours. Whoever holds the gold token may act, and then hands it to a neighbour at random. That is the whole lock: there is no coordinator.')],
  },
  {
    title: 'The token remembers a tree', focus: ['tree'],
    text: () => [p('The token notes where it last went from each node. Those arrows always form a tree that leads to the token. Watch one arrow change at each step.')],
  },
  {
    title: 'A wave says “I am alive”', focus: ['tree', 'wave'],
    text: () => [p('The blue ring around a node is its timer. The walk may stay away for long, so the token regularly sends a wave down its tree, which refills every timer. A timer can then run out only if something is wrong.')],
  },
  {
    title: 'Lose it under the paper’s rules', rules: 'paper',
    text: () => [p('As published, a node whose timer runs out simply creates a token. But the timers were all refilled by the same wave.')],
    during: 'No wave comes, so the timers run out together. Then the new tokens must meet to merge.',
    after: (r) => `One loss made ${r.minted} tokens. The network did heal, but for ${seconds(r.several)} several nodes could act at once.`,
  },
  {
    title: 'Lose it with the guards', rules: 'guarded',
    text: () => [p('Now a node asks first. It floods a claim, and creates a token only if its claim is the best and no token answers.')],
    during: 'The timers run out, the claims spread, and one claim wins. The new token then tours the network to rebuild its tree.',
    after: (r) => `One loss made ${r.minted === 1 ? 'exactly one token' : `${r.minted} tokens`}.`,
  },
  {
    title: 'That is why the guards exist',
    text: () => [comparison(), p('Now break it yourself. Split the network and heal it, scramble it, or click a node and crash it while it has the lock.')],
  },
];

function show() {
  const step = STEPS[place], result = results[step?.rules];
  $('tour').hidden = !step;
  model.focus = step?.focus ?? null;
  if (!step) return;
  setText($('tour-title'), step.title);
  setText($('tour-place'), `${place + 1} of ${STEPS.length}`);
  const news = trial ? step.during : result && step.after(result);
  $('tour-text').replaceChildren(...step.text(), ...(news ? [p(make('strong', {}, news))] : []));
  setText($('tour-next'), trial ? 'Watch…' : step.rules && !result ? 'Drop the token' : STEPS[place + 1] ? 'Next' : 'Done');
  $('tour-next').ariaDisabled = String(Boolean(trial));
  $('tour-back').hidden = place === 0;
}

function go(to) {
  const step = STEPS[to];
  place = step ? to : -1;
  trial = null;
  delete results[step?.rules];
  if (step?.line) run(step.line());
  if (step?.rules) run(`rules ${step.rules}`);
  inspect(null);
  show();
  if (step) $('state').scrollIntoView(); // in a narrow window
  (step ? $('tour-next') : $('tour-start')).focus({ preventScroll: true });
}

function next() {
  const { rules } = STEPS[place];
  if (trial) return;
  if (!rules || results[rules]) return go(place + 1);
  trial = { rules, minted: model.frame.minted };
  show();
  const prepare = model.setup.rules === rules ? '' : `rules ${rules}; `;
  if (prepare) trial.minted = 0;
  run(`${prepare}${model.frame.speed ? '' : 'speed 1; '}drop-token`).then((ok) => ok || go(place));
}

// watchTour ends a trial when the system is stable again.
export function watchTour(frame) {
  if (!trial) return;
  if (frame.setup && trial.since !== undefined) return go(place);
  trial.since ??= frame.entries?.find((entry) => entry.kind === 'fault')?.at;
  if (trial.since === undefined || !frame.stable || frame.minted <= trial.minted) return;
  const several = model.counts.reduce((sum, { at, tokens }, i, all) => sum + (at >= trial.since && tokens > 1 ? (all[i + 1]?.at ?? frame.at) - at : 0), 0);
  results[trial.rules] = { minted: frame.minted - trial.minted, several, recovery: frame.recovery };
  trial = null;
  show();
}

$('tour-start').onclick = () => model.frame && go(0);
$('tour-close').onclick = () => go(-1);
$('tour-back').onclick = () => go(place - 1);
$('tour-next').onclick = next;
