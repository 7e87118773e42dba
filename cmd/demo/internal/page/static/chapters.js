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

const steppedBack = () => model.nodes.some((node) => node.steppedBack);
const fetchToken = () => `acquire ${model.nodes.find((node) => !node.names.length && node !== model.tokens[0]?.at).word}; release`;
const setting = (rules) => (model.setup.rules === rules ? '' : `rules ${rules}; `);
const [first, last] = [() => model.nodes[0].word, () => model.nodes.at(-1).word];

// A scene has one idea, in a caption of two short sentences. It may run a line when it begins, and may have
// a trial: a line that the user starts, and an end to wait for.
export const CHAPTERS = [
  {
    name: 'The walk and the wave', begin: () => fresh('guarded'),
    scenes: [
      { title: 'No coordinator', focus: [], text: 'Each circle is a running program that knows only its neighbours. Nobody is in charge.' },
      { title: 'One token', focus: [], text: 'Whoever holds the gold token may act. It then hands the token to a neighbour, drawn at random.' },
      { title: 'A tree', focus: ['tree'], text: 'Each node remembers its father: the way to the token, as it last heard. Those arrows form a tree.' },
      { title: 'Timers', line: () => 'speed 0.5', text: 'The blue ring is a node’s timer. If it runs out, the node takes the token for lost.' },
      { title: 'The wave', text: 'So the token sends a wave down the tree, again and again. It says “I am alive”, and refills every timer.' },
      {
        title: 'Without the wave', text: 'Could the walk refill the timers by itself? Try it: nothing will be lost, and no link will fail.',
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
        title: 'The paper’s rules', text: 'As published, a node whose timer runs out simply creates a token.',
        trial: {
          name: 'paper', label: 'Drop the token', line: () => `${setting('paper')}speed 2; drop-token`, until: recovered,
          during: 'No wave comes, so the timers run out together. The new tokens must then meet to merge.',
          after: (r) => `One loss made ${count(r.minted, 'token')}. For ${seconds(r.several)}, several nodes could act at once.`,
          extra: { label: 'Rewind to a merge', offered: () => tape.marks.some(({ kind }) => kind === 'merged'), action: () => jump(-1, ['merged']) },
        },
      },
      {
        title: 'The guards', line: () => 'rules guarded; speed 1', text: 'Now a node asks first, with a claim. It creates a token only if its claim is the best, and no token answers.',
        trial: {
          name: 'guarded', label: 'Drop the token', line: () => `${setting('guarded')}speed 1; drop-token`, until: recovered,
          during: 'The timers run out, the claims spread, and one claim wins.',
          after: (r) => `One loss made ${r.minted === 1 ? 'exactly ' : ''}${count(r.minted, 'token')}.`,
        },
      },
      { title: 'That is why the guards exist', text: comparison },
    ],
  },
  {
    name: 'Motion', begin: () => `${model.setup.voters ? 'voters none; ' : ''}${setting('guarded')}speed 1; ${startMoving()}`,
    scenes: [
      { title: 'Radios on the move', text: 'Two nodes are linked while they are in radio range. A walk needs no map, so the token just goes on.' },
      {
        title: 'Out of range', line: () => 'move 0', text: 'Drag a node away from all the others, or let the button do it.',
        trial: {
          label: 'Carry one away', line: () => carry(traveller())[1], byHand: true, until: (frame) => frame.parts > 1 && frame.tokens.length === frame.parts,
          during: 'One side hears no more waves. It cannot tell a lost token from a lost link.',
          after: () => 'Each part now has a token of its own, and both work on.',
        },
      },
      { title: 'Stamps', text: 'A stamp is a number that each token carries, and that only rises. A newer token has a stronger stamp.' },
      {
        title: 'And back', text: 'Bring the node back into range. The two sides then compare their stamps.',
        trial: {
          label: 'Bring it back', line: () => carry(model.nodes.find((node) => !node.links.length) ?? traveller())[1], byHand: true,
          until: (frame) => frame.parts === 1 && frame.tokens.length === 1, during: 'The news of the stronger stamp spreads.',
          after: () => 'The weaker token has ended, and there is one again.',
        },
      },
    ],
  },
  {
    name: 'The lock', begin: () => fresh('guarded'),
    scenes: [
      { title: 'A lease', line: () => `acquire ${first()}`, text: 'A lease is the right to act. A node that wants one calls the token, and keeps it until it is done.' },
      { title: 'A fence', text: 'A fence is the number of a lease, taken from the stamp. Whatever the lock protects refuses a fence below one that it has seen.' },
      {
        title: 'A split', line: () => 'rules guarded', text: 'What if the network splits while a node has a lease, and the other side wants one too?',
        trial: {
          label: 'Split it', line: splitUnderAHolder, until: (frame) => holders(frame) > 1,
          during: 'The far side hears no wave, and will create a token.',
          after: () => 'Two holders. The older one has the lower fence, so its writes are refused.',
        },
      },
      {
        title: 'Join the sides', text: 'When the links come back, the weaker token ends, and its lease with it.',
        trial: {
          label: 'Heal', line: () => 'heal', byHand: true, until: (frame) => frame.parts === 1 && frame.tokens.length === 1,
          during: 'The sides compare their stamps.', after: () => 'One token again, and at most one holder.',
        },
      },
    ],
  },
  {
    name: 'Voters', begin: () => `${fresh('guarded')}; voters all`,
    scenes: [
      { title: 'A majority', text: 'To rule out two holders, name voters. A token may then grant a lease only while most of them answer its waves.' },
      {
        title: 'The same split', text: 'Again one node has a lease, the network splits, and the other side wants one too.',
        trial: {
          label: 'Split it', line: splitUnderAHolder, until: (frame) => frame.parts > 1 && frame.lock?.grants > 1 && holders(frame) === 1,
          during: 'The smaller side loses its majority, and its lease ends. Only then can the larger side create a token.',
          after: () => `The lock passed to the majority, with ${model.frame.lock?.overlaps ? 'an' : 'no'} overlap. Only the gold token counts: the grey one grants nothing.`,
        },
      },
    ],
  },
  {
    name: 'Named locks', begin: () => fresh('guarded'),
    scenes: [
      { title: 'A ledger', line: () => `lock ${first()} printer`, text: 'One token serves any number of named locks. It carries a ledger of who holds each name.' },
      { title: 'Two names at once', line: () => `lock ${last()} disk`, text: 'A node asks the token for a name, and need not have the token. So two names are held at once.' },
      { title: 'It travels', line: fetchToken, text: 'When the token is called to another node, the ledger goes with it.' },
      {
        title: 'Destroy the token', text: 'The ledger has no copy anywhere. What becomes of the two leases if the token is lost?',
        trial: {
          label: 'Drop the token', line: () => 'drop-token', until: (frame, r) => r.minted > 0 && (!frame.names || frame.names.open),
          during: 'The holders go on, and keep reporting what they hold. A new token rebuilds the ledger from those reports.',
          after: () => `The ledger is whole again, and ${count(model.frame.names?.leases.filter(({ listed }) => listed).length ?? 0, 'lease')} came through, with the same fences.`,
        },
      },
    ],
  },
  {
    name: 'A scramble', begin: () => fresh('guarded'),
    scenes: [
      {
        title: 'Any state at all', text: 'The rules come back to one token from any state. Fill every variable and every link with garbage.',
        trial: {
          label: 'Scramble', line: () => 'scramble', until: (frame) => frame.stable,
          during: 'Forged tokens, waves and claims run out of life, or meet stronger ones.',
          after: (r) => `Stable again after ${seconds(r.took)}, with nobody’s help. At its worst it had ${count(r.most, 'token')}.`,
        },
      },
    ],
  },
  {
    name: 'A sick node', begin: () => 'topology complete:5; voters all; speed 1; contend 0.2T 0 2 4',
    scenes: [
      {
        title: 'Worse than dead', text: 'Three nodes take turns with the lock. A dead node would be passed over, but the token does go to a slow one.',
        trial: {
          label: 'Make one slow', line: () => `sick ${last()} slow`, byHand: true,
          until: (frame) => frame.lock?.holders && model.nodes.some((node) => node.sick && !node.leased && (node.steppedBack || node.leftOut)),
          during: 'Its neighbours keep testing their links, and its answers come too late.',
          after: () => 'The slow node is left out: the token avoids it. The healthy nodes carry on.',
        },
      },
      {
        title: 'Stepping back', line: () => `voters all; acquire ${last()}; contend 0.2T 0 2`,
        text: 'What if a node falls sick while it has the token? Let the holder lose more than half of its messages.',
        trial: {
          label: 'Make it lossy', line: () => `speed 2; sick ${last()} lossy`, until: (_, r) => steppedBack() || r.took > 6 * model.setup.timeout,
          during: 'It needs the votes of a majority, again and again. Whether they get through is a matter of chance.',
          after: (r) => (r.took > 6 * model.setup.timeout ? 'This time it did not have to step back. Go back a scene to try again.'
            : 'Its votes did not come. It hands the token on and steps back: for a while it does not ask for the lock.'),
        },
      },
      { title: 'Now break it yourself', text: 'Click a node to crash it, or make it lossy or deaf. Then drag the time line back, and step through what happened.' },
    ],
  },
];
