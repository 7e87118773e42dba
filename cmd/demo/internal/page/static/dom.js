// Helpers for the document. Text goes in only as text, since names come from the user's files.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// setText leaves equal text alone, or a screen reader would say it again.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// sync changes a list in place, so that the button with the focus keeps it.
export function sync(parent, items, create, change) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  items.forEach((item, i) => change(parent.children[i] ?? parent.appendChild(create(i)), item));
}

// meet brings an element that the first view leaves out into the page, for good.
export function meet(id) {
  $(id).classList.add('met');
  return $(id);
}

export const clamp = (x, low, high) => Math.max(low, Math.min(high, x));

export const seconds = (s) => (s < 1 ? `${Math.ceil(s * 1000)} ms` : `${s.toFixed(1)} s`);

export const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 }).format;

export const percent = new Intl.NumberFormat('en', { style: 'percent', maximumSignificantDigits: 2 }).format;

export const colours = {};
export const font = (size, weight = 400) => `${weight} ${size}px ${colours.family}`;

export function readColours() {
  const style = getComputedStyle(document.body);
  const names = 'paper panel raised rule ink muted link node rim token token-rim on-token tree wave timer claim answer summons bad on-colour';
  for (const name of names.split(' ')) colours[name] = style.getPropertyValue(`--${name}`).trim();
  colours.family = style.fontFamily;
}

// surface clears a canvas, and returns its context, scaled to CSS pixels, and its size.
export function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, ratio = devicePixelRatio;
  const w = Math.round(width * ratio), h = Math.round(height * ratio);
  if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
  const c = canvas.getContext('2d');
  c.setTransform(ratio, 0, 0, ratio, 0, 0);
  c.clearRect(0, 0, width + 1, height + 1);
  return { c, width, height };
}

let toastTimer;

// toast shows a message over the graph, for some seconds or, given Infinity, until the next.
export function toast(text, lasts = 5) {
  clearTimeout(toastTimer);
  Object.assign($('toast'), { textContent: text, hidden: !text });
  if (text && lasts < Infinity) toastTimer = setTimeout(() => toast(''), lasts * 1000);
}
