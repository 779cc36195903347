// Small helpers. Text only ever enters the page as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Thousands separators for a string of digits, which may be too long for a Number. */
export const grouped = (digits) => String(digits).replace(/\B(?=(\d{3})+(?!\d))/g, ",");

/** Text that may break only after a separator: never inside a group of digits, or a word. */
export const breakable = (text) => text.split(/(?<=[,_])/).flatMap((piece, at) => (at ? [element("wbr"), piece] : [piece]));

export const plural = (count, noun) => `${grouped(count)} ${noun}${Number(count) === 1 ? "" : "s"}`;

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** For scales and sliders, where a rounded value does. */
export function brief(value) {
  if (value >= 1e15) return value.toExponential(2);
  return Number.isInteger(value) && value < 1e6 ? grouped(value) : compact.format(value);
}

export const sentence = (text) => text.replace(/^[a-z]+(?= )/, (word) => word[0].toUpperCase() + word.slice(1));

export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
