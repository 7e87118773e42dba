// What the inspector says of a token or a message.
import { seconds } from './dom.js';
import { carriedBy, inFlight, model, nodeOf } from './model.js';
import { time } from './time.js';

const PURPOSES = {
  token: 'Whoever holds it may act. Its table notes where it last went from each node, and of two stamps the higher wins.',
  wave: 'Says that the token is alive, and refills each timer that it reaches.',
  claim: 'Asks whether there is a token. If none answers, the best claim may create one.',
  greeting: 'Tells a neighbour the sender’s last wave, and tests their link.',
  adoption: 'Tells a neighbour whether to pass waves over their link.',
  query: 'Asks whether the token that was sent with a ticket has arrived.',
  receipt: 'Answers a query. If the token is missing, the sender takes it back.',
  wishes: 'A report to the token’s ledger, of the names that a node holds or wants.',
  verdicts: 'The ledger’s answer to a report. It grants names, and renews leases.',
  vote: 'Says that a voter backs a token or a claim.',
  summons: 'Follows the fathers to the token, and asks it to come to a waiter.',
};

const dropping = (flight) => (flight && inFlight(flight) && !time.past ? [['Drop it', `lose-message ${flight.seq}`]] : []);

// A token is chosen by its lineage, since each frame has new objects.
export const tokenChoice = (token) => ({ token: token.content?.lineage ?? '', last: token });

export function chosenToken({ token: lineage, last }) {
  const kin = model.tokens.filter((t) => (t.content?.lineage ?? '') === lineage);
  return kin.find((t) => t.at === last.at || t.flight?.from === last.at) ?? kin[0];
}

// tableOf returns a table as pairs of a node and its father.
export function tableOf(content) {
  return (content?.table ?? []).map((father, i) => [nodeOf(content.frame, i), nodeOf(content.frame, father)]).filter(([node, father]) => node && father);
}

// openContent returns what the chosen token or message carries, if one is chosen.
export function openContent() {
  const { chosen } = model;
  return chosen?.kind ? carriedBy(chosen) : chosen?.last && chosenToken(chosen)?.content;
}

export function describeToken(choice) {
  const token = chosenToken(choice);
  if (!token) return { title: 'Token', about: 'This token does not exist at this instant.' };
  choice.last = token;
  const { at, flight, content } = token, ends = flight ? [flight.from, at] : [at];
  return {
    title: 'Token', about: content ? PURPOSES.token : 'With so many tokens, only the first 16 can be opened.',
    facts: { where: flight ? `on its way from ${flight.from.word} to ${at.word}` : `at node ${at.word}`, ...Object.fromEntries(content?.facts ?? []) },
    table: tableOf(content), actions: dropping(flight), links: ends.map((node) => [`Node ${node.label}`, node]), caption: 'Go to',
  };
}

export function describeMessage(chosen) {
  const flight = model.flights.find(({ seq, frame }) => seq === chosen.seq && frame.setup === chosen.frame.setup);
  const { kind, from, to, sent, due } = chosen, content = carriedBy(chosen);
  const state = model.at < sent ? 'not sent yet' : flight && inFlight(flight) ? `arrives in ${seconds(Math.max(0, due - model.at))}` : flight?.lost ? 'lost' : 'no longer on the link';
  return {
    title: `${kind[0].toUpperCase()}${kind.slice(1)} from ${from.word} to ${to.word}`, about: PURPOSES[kind],
    facts: { number: `${chosen.seq}`, state, ...Object.fromEntries(content.facts) },
    table: tableOf(content), actions: dropping(flight), links: [from, to].filter((node) => model.nodes.includes(node)).map((node) => [`Node ${node.label}`, node]), caption: 'Go to',
  };
}
