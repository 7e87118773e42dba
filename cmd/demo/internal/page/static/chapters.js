// What the tour says and does. Its figures are measured on the running system.
import { make, seconds } from './dom.js';
import { model } from './model.js';
import { sides, words } from './parts.js';
import { MOVING, carry, startMoving } from './radios.js';
import { tape } from './tape.js';
import { jump } from './time.js';

export const results = {}; // of each trial, by its name: {minted, most, several, took, recovery}

const count = (n, noun) => (n === 1 ? `one ${noun}` : `${n} ${noun}s`);
const holders = (frame) => frame.lock?.holders?.length ?? 0;
const recovered = (frame, r) => frame.stable && r.minted > 0;

// fresh starts afresh on the user's own network, if that is one on which a chapter takes under a minute.
function fresh(rules, speed = 1) {
  const { nodes, links, frame, setup } = model;
  const suits = nodes.length >= 5 && nodes.length <= 20 && setup.topology !== MOVING && !frame.trace;
  return [
    suits && (frame.lasting.length || links.some((link) => link.cut)) && 'heal', !suits && `topology ${setup.default}`,
    setup.voters && 'voters none', (suits || setup.rules !== rules) && `rules ${rules}`, `speed ${speed}`,
  ].filter(Boolean).join('; ');
}

function comparison() {
  const { paper, guarded } = results;
  if (!paper || !guarded) return 'Go back, and drop the token under both rule sets to compare them.';
  const row = (name, cell) => make('tr', {}, make('th', { scope: 'row' }, name), ...[paper, guarded].map((r) => make('td', {}, cell(r))));
  return make('table', {},
    make('tr', {}, ...['', 'paper', 'guarded'].map((name) => make('th', { scope: 'col' }, name))),
    row('tokens created', (r) => `${r.minted}`),
    row('time with several', (r) => (r.several ? seconds(r.several) : 'none')),
    row('back to stable', (r) => seconds(r.recovery)));
}

// The smaller side has the holder and a waiter, so that voters will take the lock away from it.
function splitUnderAHolder() {
  const [few, many] = sides();
  const waiter = few.length > 1 ? `acquire ${few[1].word}; ` : '';
  return `acquire ${few[0].word}; ${waiter}partition ${words(few)}; acquire ${many.at(-1).word}`;
}

const traveller = () => model.nodes.reduce((a, b) => (a.home.x >= b.home.x ? a : b));

// A scene may run a line when it begins, and may have a trial: a line that the user starts, and an end to wait for.
export const CHAPTERS = [
  {
    name: 'The walk and the wave', begin: () => fresh('guarded'),
    scenes: [
      {
        title: 'One token, walking at random', focus: [],
        text: 'Each circle is a running actor that knows only its neighbours. Whoever holds the gold token may act, and then hands it to a neighbour at random. That is the whole lock: there is no coordinator.',
      },
      {
        title: 'A tree leads to the token', focus: ['tree'],
        text: 'Each node remembers its father: the way to the token, as it last heard. Those arrows form a tree. Click the token to see the table that it carries.',
      },
      {
        title: 'A wave says “I am alive”', line: () => 'speed 0.5',
        text: 'The blue ring is a node’s timer. The walk may stay away for long, so the token regularly sends a wave down the tree, which refills every timer. Press Step to follow it rule by rule.',
      },
      {
        title: 'Without the wave', text: 'Why not let the walk refill the timers by itself? Try it: nothing will be lost, and no link will fail.',
        trial: {
          label: 'Switch the wave off', line: () => 'rules no-wave; speed 2', until: (_, r) => r.minted >= 3 || r.took > 8 * model.setup.timeout,
          during: 'Watch the timers that the token has not passed lately.',
          after: (r) => `With no fault at all, the timers made ${count(r.minted, 'token')} too many in ${seconds(r.took)}.`,
        },
      },
    ],
  },
  {
    name: 'A loss', begin: () => fresh('paper'),
    scenes: [
      {
        title: 'Lose it under the paper’s rules',
        text: 'As published, a node whose timer runs out simply creates a token. But the timers were all refilled by the same wave.',
        trial: {
          name: 'paper', label: 'Drop the token', line: () => `${model.setup.rules === 'paper' ? '' : 'rules paper; '}speed 2; drop-token`, until: recovered,
          during: 'No wave comes, so the timers run out together. Then the new tokens must meet to merge.',
          after: (r) => `One loss made ${count(r.minted, 'token')}. The network did heal, but for ${seconds(r.several)} several nodes could act at once.`,
          extra: { label: 'Rewind to a merge', offered: () => tape.marks.some(({ kind }) => kind === 'merged'), action: () => jump(-1, ['merged']) },
        },
      },
      {
        title: 'Lose it with the guards', line: () => 'rules guarded; speed 1',
        text: 'Now a node asks first. It floods a claim, and creates a token only if its claim is the best and no token answers.',
        trial: {
          name: 'guarded', label: 'Drop the token', line: () => `${model.setup.rules === 'guarded' ? '' : 'rules guarded; '}speed 1; drop-token`, until: recovered,
          during: 'The timers run out, the claims spread, and one claim wins. Its first wave builds the new tree.',
          after: (r) => `One loss made ${r.minted === 1 ? 'exactly ' : ''}${count(r.minted, 'token')}.`,
        },
      },
      { title: 'That is why the guards exist', text: comparison },
    ],
  },
  {
    name: 'Motion', begin: () => `${model.setup.voters ? 'voters none; ' : ''}${model.setup.rules === 'guarded' ? '' : 'rules guarded; '}speed 1; ${startMoving()}`,
    scenes: [
      {
        title: 'Radios on the move',
        text: 'Two nodes are linked while they are in radio range. A walk needs no map, so the token just goes on. A node that loses the link to its father gets the wave from another neighbour.',
      },
      {
        title: 'Out of range', line: () => 'move 0', text: 'Drag a node away from all the others, or let the button do it.',
        trial: {
          label: 'Carry one away', line: () => carry(traveller())[1], byHand: true, until: (frame) => frame.parts > 1 && frame.tokens.length === frame.parts,
          during: 'One side hears no more waves. It cannot tell a lost token from a lost link.',
          after: () => 'Each part now has a token of its own, and both work on.',
        },
      },
      {
        title: 'And back', text: 'Bring it back into range. The two sides then compare their tokens’ stamps.',
        trial: {
          label: 'Bring it back', line: () => carry(model.nodes.find((node) => !node.links.length) ?? traveller())[1], byHand: true,
          until: (frame) => frame.parts === 1 && frame.tokens.length === 1, during: 'The news of the stronger stamp spreads.',
          after: () => 'The weaker token has ended, and there is one again.',
        },
      },
    ],
  },
  {
    name: 'A split', begin: () => fresh('guarded'),
    scenes: [
      {
        title: 'Split it under a holder', text: 'One node takes the lock, and another waits. Then the network splits, and a node on the other side asks for it too.',
        trial: {
          label: 'Split it', line: splitUnderAHolder, until: (frame) => holders(frame) > 1,
          during: 'The far side hears no wave, and will create a token.',
          after: () => 'Two holders. Each grant has a fence that is higher than the last, so the resource can refuse the stale one.',
        },
      },
      {
        title: 'Join the sides', text: 'When the links come back, the weaker token ends, and its lease with it.',
        trial: {
          label: 'Heal', line: () => 'heal', byHand: true, until: (frame) => frame.parts === 1 && frame.tokens.length === 1,
          during: 'The sides compare their stamps.', after: () => 'One token again, and at most one holder.',
        },
      },
      {
        title: 'The same split, with voters', line: () => 'heal; voters all',
        text: 'If two holders must never be, name voters. A token may then grant only while a majority of them keeps answering its waves.',
        trial: {
          label: 'Split it', line: splitUnderAHolder, until: (frame) => frame.parts > 1 && frame.lock?.grants > 1 && holders(frame) === 1,
          during: 'The smaller side loses its majority, and its lease ends. Only then can the larger side create a token.',
          after: () => `The lock passed to the majority, with ${model.frame.lock?.overlaps ? 'an' : 'no'} overlap. The price is that the other side waits.`,
        },
      },
    ],
  },
  {
    name: 'A scramble', begin: () => fresh('guarded'),
    scenes: [
      {
        title: 'Any state at all', text: 'The rules are self-stabilizing: they come back to one token from any state. Fill every variable and every link with garbage.',
        trial: {
          label: 'Scramble', line: () => 'scramble', until: (frame) => frame.stable,
          during: 'Forged tokens, waves and claims run out of life, or meet stronger ones.',
          after: (r) => `Stable again after ${seconds(r.took)}, with nobody’s help. At its worst it had ${count(r.most, 'token')}.`,
        },
      },
      { title: 'Now break it yourself', text: 'Click a node and crash it while it has the lock, or cut a link. Then drag the time line back, and step through what happened.' },
    ],
  },
];
