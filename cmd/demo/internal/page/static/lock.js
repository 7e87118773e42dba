// The cards of the locks: who holds each, who waits, and what a fenced resource makes of the holders of the token’s own.
import { $, compact, make, seconds, setText, sync } from './dom.js';
import { model } from './model.js';

const NAMED = 8;

function showNames(names) {
  $('names').hidden = !names;
  if (!names) return;
  const rows = names.leases.map(({ name, node, fence, listed }) =>
    [name, `node ${model.nodes[node].word} ${fence ? `holds it · fence ${fence} · ${listed ? 'in the ledger' : 'in no ledger'}` : 'waits'}`]);
  sync($('named'), rows.flat(), (i) => make(i % 2 ? 'dd' : 'dt'), setText);
  setText($('ledger'), names.ledger);
}

export function showLock({ lock, names }) {
  showNames(names);
  const waiting = model.nodes.filter((node) => node.waiting), holders = lock?.holders ?? [];
  $('lock').hidden = !holders.length && !waiting.length && (!lock || Boolean(names));
  $('lock').classList.toggle('alarm', holders.length > 1);
  const more = waiting.length > NAMED ? ` and ${waiting.length - NAMED} more` : '';
  const rows = holders.slice(0, NAMED).map(({ node, fence, refused }) =>
    [`${model.nodes[node].word} holds it`, `fence ${fence} · ${refused ? '✕ refused as stale' : '✓ its writes are accepted'}`]);
  if (!rows.length) rows.push(['holder', 'none']);
  rows.push(['waiting', waiting.slice(0, NAMED).map((node) => node.word).join(', ') + more || 'nobody']);
  if (lock) rows.push(['resource', `refuses any fence below ${lock.highest}`], ['a fence', 'is generation.round.hop, and only rises']);
  sync($('leases'), rows.flat(), (i) => make(i % 2 ? 'dd' : 'dt'), (cell, text) => {
    setText(cell, text);
    cell.className = text.endsWith('refused as stale') ? 'refused' : '';
  });
  const plural = (n, noun) => `${compact(n)} ${noun}${n === 1 ? '' : 's'}`;
  setText($('grants'), lock ? `${plural(lock.grants, 'grant')} · ${plural(lock.overlaps, 'overlap')} · mean wait ${seconds(lock.meanWait)}` : '');
}
