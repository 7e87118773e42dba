// The frames of the last minutes. Each is a whole snapshot of the actors, so any one can be shown.

const KEPT_SECONDS = 150; // of real time in which the system ran
const BUDGET = 48e6; // characters of JSON; past that, the older frames are thinned out
const MOST_FRAMES = 3000;

export const tape = {
  frames: [],
  entries: [], // of the journal
  counts: [], // changes of the token count
  marks: [], // {kind, frame}: a fault, a fresh start, a new token or a merge
};

export const newest = () => tape.frames.at(-1);

// search returns the place of the last frame whose key is at most value, or 0.
export function search(key, value) {
  let low = 0, high = tape.frames.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (tape.frames[middle][key] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export const beside = (frame, by) => tape.frames[search('serial', frame.serial) + by];

const newer = (list, kept) => (list ?? []).filter(({ seq }) => seq > (kept.at(-1)?.seq ?? 0));

let heard = 0;

// record takes a frame from the server, which leaves out what has not changed.
export function record(frame, size) {
  if (frame.setup && frame.setup.session !== newest()?.setup.session) Object.assign(tape, { frames: [], entries: [], counts: [], marks: [] });
  const last = newest(), entries = newer(frame.entries, tape.entries), gap = (performance.now() - heard) / 1000;
  heard = performance.now();
  tape.entries = tape.entries.concat(entries).slice(-600);
  tape.counts = tape.counts.concat(newer(frame.counts, tape.counts)).slice(-4000);
  frame.setup ??= last.setup;
  frame.drawing ??= last.drawing;
  for (const list of ['tokens', 'messages', 'steps', 'lasting', 'flags']) frame[list] ??= [];
  for (const message of frame.messages) message.frame = frame;
  Object.assign(frame, {
    size, serial: (last?.serial ?? 0) + 1, ran: (last?.ran ?? 0) + (last?.speed ? Math.min(gap, 2) : 0),
    lastEntry: tape.entries.at(-1)?.seq ?? 0, lastCount: tape.counts.at(-1)?.seq ?? 0,
  });
  // While time stands still, the same instant comes again and again.
  if (last && frame.at === last.at && frame.setup === last.setup && frame.drawing === last.drawing && frame.upkeep === last.upkeep && !frame.steps.length && !entries.length) {
    Object.assign(last, { speed: frame.speed, trace: frame.trace });
    return;
  }
  tape.frames.push(frame);
  if (last) mark(frame, last, entries);
  forget();
}

function mark(frame, last, entries) {
  const kinds = {
    start: entries.some((e) => e.kind === 'start'),
    fault: entries.some((e) => e.kind === 'fault'),
    minted: frame.minted > last.minted,
    merged: frame.merged > last.merged,
  };
  for (const [kind, is] of Object.entries(kinds)) if (is) tape.marks.push({ kind, frame });
}

function forget() {
  const { frames } = tape;
  frames.splice(0, search('ran', newest().ran - KEPT_SECONDS));
  if (frames.length > MOST_FRAMES || frames.reduce((sum, frame) => sum + frame.size, 0) > BUDGET) {
    tape.frames = frames.filter((_, i) => i % 2 === 0 || i >= frames.length * 0.8);
    for (const m of tape.marks) m.frame = tape.frames.find((frame) => frame.serial >= m.frame.serial);
  }
  tape.marks = tape.marks.filter(({ frame }) => frame.serial >= frames[0].serial);
}
